"""What the text formats share: the chunk driver, the list of edits, fast readers of lines and numbers, and the evidence
that their checks gather.
"""
