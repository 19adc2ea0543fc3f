"""What a table means, whether it comes from text, a spreadsheet or a data frame.

A reader presents its cells as a `grid`. `columns` picks those that hold data, helped by the `names` in the
header. `kinds` decides from the `evidence` in the numbers whether they are points, an image, `matrices` of
distances or `edges`, which `graphs` numbers. Each step writes what it left out or assumed in a `log`.
"""
