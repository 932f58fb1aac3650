variant: files
title: null  # shown on scores and pages; null uses the input's name
