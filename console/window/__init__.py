"""The main window and its frame: banner, menus, notices."""
