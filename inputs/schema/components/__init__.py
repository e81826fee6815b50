"""What components declare, and the families that they belong to. No single technology is named here."""
