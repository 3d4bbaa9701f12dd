"""What the commands show to people: sections made of blocks, which print as text or render as one page.

Unlike the rest of the command, these modules import the numerical libraries, so import them late.
"""
