"""The user's points, and the edits that change them."""
