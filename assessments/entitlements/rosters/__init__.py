"""Reading a roster, and granting what it lists.

`tables` reads the file, `layout` finds its columns, and `understanding` reads each row. `reading` joins those
three, and `importing` compares the rows with what is granted and writes the difference. It may import the
rest of `entitlements`, and `catalog`.
"""
