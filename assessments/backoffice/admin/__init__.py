"""What every admin page is built from: the site, base classes, filters and paging.

The pages themselves are in each job's folder, in modules named `*_admin`, which `config` finds. It may import
the apps below the back office, and no job's folder.
"""
