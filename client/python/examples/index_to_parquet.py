"""A Spark job that writes an index to Parquet, a row a list.

spark-submit index_to_parquet.py 127.0.0.1:50051 lists.parquet partitions=8
"""

import argparse

import postingd.spark
from pyspark.sql import SparkSession


def option(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def main() -> None:
    parser = argparse.ArgumentParser(description="Writes an index to Parquet, a row a list.")
    parser.add_argument("address", help="HOST:PORT, with semicolons between shards")
    parser.add_argument("output", help="a folder that does not exist yet")
    parser.add_argument(
        "options", nargs="*", type=option, metavar="NAME=VALUE", help="options of the data source"
    )
    arguments = parser.parse_args()

    spark = SparkSession.builder.appName("postingd to Parquet").getOrCreate()
    postingd.spark.register(spark)
    reader = spark.read.format("postingd").options(**dict(arguments.options))
    reader.option("address", arguments.address).load().write.parquet(arguments.output)


if __name__ == "__main__":
    main()
