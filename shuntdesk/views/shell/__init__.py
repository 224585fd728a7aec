"""The main window and the services that it gives the features: menus, files and jobs."""
