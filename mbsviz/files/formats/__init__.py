"""One reader for each file format; `mbsviz.files.reading.FORMATS` lists them."""
