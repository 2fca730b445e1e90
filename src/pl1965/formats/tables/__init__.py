"""What point lists and workbooks share: finding a layout, reading rows, moving them and checking them."""
