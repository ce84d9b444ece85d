"""What a problem is: validated data, file formats, objectives and generators. Private to exactcp."""
