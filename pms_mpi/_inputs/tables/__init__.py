"""What a table means, whether it comes from text, a spreadsheet or a data frame.

A reader presents its cells as a `grid`. `columns` picks those that hold data, by what `names` makes of the
header, and `kinds` decides from the `evidence` whether they are points, an image, `matrices` of distances or
`edges`. Each step enters what it left out or assumed in an `account`.
"""
