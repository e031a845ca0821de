"""From the measured record to an answer: the site's series, corrected for the faults that were found."""
