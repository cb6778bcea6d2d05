"""Names that would break a careless page, table or document."""

NAMES = ["<script>", "=1+1", 'Ñuñoa & "Sur"']
TITLE = "</title></script><b>$x^$"
