"""The check of a converted drawing. It reads with ezdxf, and shares nothing with the code that converts."""
