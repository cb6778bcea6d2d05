"""Maps for print. `MapSheets` draws any number of them, quickly, for one `Scene`."""
