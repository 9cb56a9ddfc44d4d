"""The warehouse as a folder of Parquet files."""
