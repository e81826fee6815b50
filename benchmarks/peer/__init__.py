"""The same studies solved by PyPSA. Nothing in this package imports hysize."""
