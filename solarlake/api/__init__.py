"""The functions that `solarlake` exports, a module for each group. Import them from `solarlake`, not from here."""
