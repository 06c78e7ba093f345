"""What users give: arguments, case files and tables."""
