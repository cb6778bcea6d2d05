"""One module for each way in which agencies lay out their records."""
