"""Run folders: tables, figures and the report page."""
