"""Summarizes an IIS log with PySpark on one core, as a speed comparison for the benchmarks, and prints its totals.

Usage: spark.py FIELDS INPUT FOLDER, where FIELDS lists the log's field names.
"""

import json
import os
import sys

os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="localhost")

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

fields, path, folder = sys.argv[1].split(), sys.argv[2], sys.argv[3]
spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.ui.enabled", "false")
    .config("spark.sql.shuffle.partitions", "1")
    .getOrCreate()
)

schema = ", ".join(f"`{name}` {'int' if name in ('sc-status', 'time-taken') else 'string'}" for name in fields)
log = spark.read.csv(path, schema=schema, sep=" ", comment="#", quote="")
is_error = F.col("sc-status") >= 400
log.where(is_error).write.csv(f"{folder}/errors", sep=" ")

# Cache only the columns that the three queries below need, so that they share one pass over the text.
minute = F.substring("time", 4, 2).cast("int").alias("minute")
rows = log.select("cs-uri-stem", minute, "sc-status", F.col("time-taken").alias("ms")).cache()
rows.groupBy("cs-uri-stem").agg(F.avg("ms").alias("mean")).orderBy(F.desc("mean")).limit(25).collect()
rows.groupBy("minute").avg("ms").collect()
totals = rows.agg(F.count("*").alias("requests"), F.count_if(is_error).alias("errors"), F.sum("ms").alias("ms"))
print(json.dumps(totals.first().asDict()))
