"""Example yards, scenarios and icons that ship with the product."""
