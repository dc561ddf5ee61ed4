"""The pages and what their forms do. Each module holds a Flask blueprint of the same name.

Only `student_page` and `login` can be opened without the teacher's cookie.
"""
