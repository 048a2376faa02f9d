"""The main window, its commands and menus, and the wiring of views to the application's state."""
