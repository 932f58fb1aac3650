"""Writing a name into a CSV file so that a spreadsheet takes it for text."""

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def as_text(name: str) -> str:
    return f"'{name}" if name.lstrip(" ").startswith(_FORMULA_MARKS) else name
