"""Reads places and routes from map files and tables, as WGS 84 longitude and latitude."""
