"""Printed documents, set by Typst from a list of elements.

The layout is in `layout.typ`. The typeface is Adobe's Source Sans Pro, in `fonts` with its licence.
"""
