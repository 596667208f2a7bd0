"""The Spark driver: runs the job that lib/pipeline/spark/job.ts writes. All the logic is in the job's SQL.

Usage: run_models.py --root s3://PROCESSED_BUCKET --folder JOB_FOLDER --output OUTPUT_FOLDER [--settings JSON]
"""

import json
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from itertools import count
from typing import Any

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

Json = dict[str, Any]

SETTINGS = {"spark.sql.session.timeZone": "UTC", "spark.sql.timestampType": "TIMESTAMP_NTZ"}

# A file's least and greatest values would outlive it in manifests and logs, and a row that is only marked as deleted
# would stay in its file. Either would keep what an erasure must remove.
TABLE_PROPERTIES = {
    "iceberg": "'write.metadata.metrics.default' = 'counts', 'write.merge.mode' = 'copy-on-write'",
    "delta": "'delta.dataSkippingNumIndexedCols' = '0', 'delta.enableDeletionVectors' = 'false'",
}


def through_file(spark: SparkSession, rows: DataFrame, path: str) -> DataFrame:
    """Writes the rows to Parquet and reads them back, so that later queries do not inherit their plan."""
    # A checkpoint would keep the plan's size estimate, which is a product of its inputs' and in a loop soon has
    # millions of digits.
    rows.write.mode("overwrite").parquet(path)
    return spark.read.schema(rows.schema).parquet(path)


def load_clean_files(spark: SparkSession, paths: list[str], kinds: list[str], scratch: str) -> None:
    """Makes `clean_records`, and a table for each kind that holds the facts in them."""
    files = spark.read.options(mergeSchema=True, recursiveFileLookup=True).parquet(*paths)
    # Here a file's id only has to tell it from the others.
    records = files.withColumn("file_id", F.xxhash64("_metadata.file_path"))
    # The records are copied once, or each of dozens of models would open every clean file, most of which are small.
    records = through_file(spark, records, scratch)
    records.createOrReplaceTempView("clean_records")
    # A record that the queue delivered twice has one id for both, so the models would add up its facts.
    again = spark.sql("""
        select file_id, line from (
          select file_id, line, row_number() over (partition by record_key, record_id order by file_id, line) as nth
          from clean_records where outcome = 'loaded')
        where nth > 1""").cache()
    if again.count() > 0:
        records = records.join(again, ["file_id", "line"], "left_anti")
    for kind in kinds:
        facts = records.select("record_id", "source", "tiebreak", F.posexplode(kind).alias("position", "fact"))
        facts.select("*", "fact.*").drop("fact").createOrReplaceTempView(f"{kind}_facts")


def load_table(spark: SparkSession, columns: dict[str, str], rows: list[Json]) -> DataFrame:
    # Read as text and then cast, because from_json makes a silent null of a time that ends in Z.
    as_text = ", ".join(f"`{name}` string" for name in columns)
    table = spark.range(1).select(F.inline(F.from_json(F.lit(json.dumps(rows)), f"array<struct<{as_text}>>")))
    return table.select([F.col(name).cast(kind.replace("text", "string")) for name, kind in columns.items()])


def run_plan(spark: SparkSession, plan: list[Json], paths: Iterator[str]) -> None:
    for step in plan:
        if "sql" in step:
            through_file(spark, spark.sql(step["sql"]), next(paths)).createOrReplaceTempView(step["table"])
        else:
            while not spark.table(step["while"]).where("changed").isEmpty():
                run_plan(spark, step["repeat"], paths)


def columns_of(spark: SparkSession, table: str) -> list[tuple[str, str]] | None:
    try:
        return spark.table(table).dtypes
    except AnalysisException:
        return None


def merge_table(spark: SparkSession, step: Json, paths: Iterator[str]) -> None:
    """Makes the target equal to the model in one commit, by replacing the rows of the keys that differ."""
    table, key, target = step["table"], step["key"], step["target"]
    if "namespace" in step:
        spark.sql(f"create namespace if not exists {step['namespace']}")
    if columns_of(spark, target) != columns_of(spark, table):
        spark.sql(f"""
            create or replace table {target} using {step["format"]} tblproperties ({TABLE_PROPERTIES[step["format"]]})
            as select * from {table}""")
        return

    differences = f"""
        with changed as (
          select {key} from (table {table} except all table {target})
          union select {key} from (table {target} except all table {table}))
        select changed.{key} as outdated, model.* from changed left join {table} as model on false
        union all
        select null, * from {table} where {key} in (table changed)"""
    run_plan(spark, [{"table": "differences", "sql": differences}], paths)
    columns = ", ".join(f"`{name}`" for name in spark.table(table).columns)
    values = ", ".join(f"differences.`{name}`" for name in spark.table(table).columns)
    if not spark.table("differences").isEmpty():
        spark.sql(f"""
            merge into {target} as stored using differences on stored.{key} = outdated
            when matched then delete
            when not matched and outdated is null then insert ({columns}) values ({values})""")


def purge_table(spark: SparkSession, step: Json) -> None:
    """Removes every data file that the table does not use now. That is safe, since a tenant has one run at a time."""
    if step["format"] == "delta":
        spark.conf.set("spark.databricks.delta.retentionDurationCheck.enabled", "false")
        spark.sql(f"vacuum {step['target']} retain 0 hours")
        return
    # Iceberg's Java API is used because its SQL procedures spare for a day the files that a failed run has left.
    jvm: Any = spark._jvm
    iceberg, now = jvm.org.apache.iceberg.spark, int(time.time() * 1000)
    table = iceberg.Spark3Util.loadIcebergTable(spark._jsparkSession, step["target"])
    table.expireSnapshots().expireOlderThan(now).retainLast(1).commit()
    iceberg.actions.SparkActions.get().deleteOrphanFiles(table).olderThan(now).execute()


def run_job(spark: SparkSession, root: str, folder: str, output: str) -> None:
    job: Json = json.loads(spark.read.text(f"{folder}/job.json", wholetext=True).head(1)[0].value)
    if job["v"] != 1:
        raise ValueError("The job is newer than this driver.")
    paths = (f"{output}/scratch/{number}" for number in count())
    load_clean_files(spark, [f"{root}/{key}" for key in job["clean_files"]], job["fact_kinds"], next(paths))
    for name, table in job["inline_tables"].items():
        load_table(spark, table["columns"], table["rows"]).createOrReplaceTempView(name)
    for name, key in job["file_tables"].items():
        spark.read.parquet(f"{root}/{key}").createOrReplaceTempView(name)

    run_plan(spark, job["plan"], paths)
    for name, query in job["results"].items():
        spark.sql(query).repartition("bucket").write.parquet(f"{output}/results/{name}", "overwrite", "bucket")
    for step in job["tables"]:
        merge_table(spark, step, paths)
        if step["purge"]:
            purge_table(spark, step)


def main() -> None:
    parser = ArgumentParser(allow_abbrev=False)
    parser.add_argument("--root", required=True)
    parser.add_argument("--folder", required=True)
    parser.add_argument("--output", required=True)
    parser.add_argument("--settings", type=json.loads, default={})
    # Glue adds arguments of its own.
    given, _ = parser.parse_known_args()
    spark = SparkSession.builder.appName("tributary").config(map=SETTINGS | given.settings).getOrCreate()
    run_job(spark, given.root, f"{given.root}/{given.folder}", f"{given.root}/{given.output}")


if __name__ == "__main__":
    main()
