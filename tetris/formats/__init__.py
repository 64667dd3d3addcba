"""Files in and out. A user's file is read right, or refused with the cause and the option that settles it.

`documents` has our own two formats. For a network, `listings` parses a file into records, with the help of `tables`,
`xml_graphs` and `simulators`. `reading` takes from those what `spellings` knows, and `networks` and `lengths` make a
graph of that. `requests` does the same for requests, and `inputs` is the front of both.
"""
