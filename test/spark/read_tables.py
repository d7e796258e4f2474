"""Prints what Spark finds in a results folder, as JSON. Arguments: the folder, and a JSON object of named queries."""

import json
import sys
from pathlib import Path

from pyspark.sql import SparkSession

results, queries = Path(sys.argv[1]), json.loads(sys.argv[2])

spark = (
    SparkSession.builder.master("local[2]")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.sql.session.timeZone", "UTC")
    .config("spark.sql.shuffle.partitions", "2")
    .getOrCreate()
)

types = {}
for folder in (results / "tables").iterdir():
    table = spark.read.parquet(str(folder))
    table.createOrReplaceTempView(folder.name)
    types[folder.name] = table.dtypes

rows = {name: [row.asDict() for row in spark.sql(sql).collect()] for name, sql in queries.items()}
spark.stop()
print(json.dumps({"types": types, **rows}, default=str))
