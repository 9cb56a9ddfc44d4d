"""How files reach raw/, and raw/ the warehouse's catalogue."""
