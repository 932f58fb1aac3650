"""What a run leaves for people to read: tables, the record and `report.html`."""
