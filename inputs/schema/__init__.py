"""The sections of a study file. Every figure is held in kW, kWh, kg, hours and the currency."""
