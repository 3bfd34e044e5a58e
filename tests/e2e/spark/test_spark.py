"""The Spark data source, on a real cluster of two executor processes."""

import contextlib
import runpy
import shlex
import subprocess
import sys
import zlib
from array import array
from pathlib import Path

import postingd.spark
import pyarrow as pa
import pyarrow.parquet as pq
import pyspark
import pytest
from doc_examples import Follower, examples
from harness import ROOT, Daemon, build_index
from pyspark.sql import SparkSession, datasource
from python_clients import build_layout, serving

# The JVMs live too briefly to repay an optimising compiler.
QUICK_JAVA = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
TERM = ("term",)


def spawn(command, preexec_fn, **options):
    """A preexec_fn forces a fork, whose child gRPC may abort while other tests hold channels."""
    return subprocess.Popen(command, **options)


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    home = tmp_path_factory.mktemp("spark")  # Executors write under SPARK_HOME.
    for part in ["bin", "jars", "python"]:
        (home / part).symlink_to(Path(pyspark.__file__).parent / part)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        patch.setattr(pyspark.java_gateway, "Popen", spawn)
        for name, value in {
            "SPARK_HOME": home,
            "SPARK_SCALA_VERSION": "2.13",
            "SPARK_LOCAL_IP": "127.0.0.1",
            "PYSPARK_PYTHON": sys.executable,
            "PYTHONPATH": Path(postingd.__file__).parents[1],
            "JAVA_TOOL_OPTIONS": QUICK_JAVA,
        }.items():
            patch.setenv(name, str(value))
        settings = {
            "spark.ui.enabled": False,
            "spark.ui.showConsoleProgress": False,
            "spark.master.rest.enabled": False,
            "spark.cores.max": 2,
            "spark.scheduler.minRegisteredResourcesRatio": 1,
            "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
        }
        builder = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings)
        with builder.getOrCreate() as session:
            postingd.spark.register(session)
            yield session


@pytest.fixture(scope="module")
def lists(lists):
    """With enough long lists to share out."""
    return lists | {f"wide{n}": list(range(n, 200_000, 3 + n % 5)) for n in range(40)}


@pytest.fixture(scope="module")
def shards(tmp_path_factory, lists, pki):
    folder = tmp_path_factory.mktemp("shards")
    build_index(folder / "part.pdx", lists, "--shards", 2)
    flags = [*pki.flags("server"), "--tls-client-ca", pki.cert("ca")]
    flags += ["--token-file", pki.token("reader"), "--metrics-listen", "127.0.0.1:0"]
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(Daemon(file, *flags)) for file in folder.glob("*.pdx")]


@pytest.fixture(scope="module")
def options(shards, pki):
    return {
        "address": ";".join(shard.address for shard in shards),
        "tlsCa": str(pki.cert("ca")),
        "tlsCert": str(pki.cert("client")),
        "tlsKey": str(pki.key("client")),
        "tokenFile": str(pki.token("reader")),
    }


@pytest.fixture(scope="module", params=["terms", "documents"])
def either_shards(request, tmp_path_factory, whole_index):
    """The option `address` for each kind of shards of `collection`."""
    files = build_layout(whole_index, tmp_path_factory.mktemp("layout") / "a.pdx", request.param, 2)
    with serving(files) as daemons:
        yield ";".join(daemon.address for daemon in daemons)


def load(spark, options, **more):
    return spark.read.format("postingd").options(**options, **more).load()


def decoded_so_far(shards):
    return sum(shard.metric("postingd_docids_total") for shard in shards)


def test_counts_and_checksums_survive_a_retried_task(spark, options, lists):
    def summarise(rows):
        task = pyspark.TaskContext.get()
        executor = Path.cwd().name  # Each works in a folder named by its number.
        for term, ids in rows:
            yield (term, len(ids), zlib.crc32(array("I", ids))), task.attemptNumber(), executor
            if (task.partitionId(), task.attemptNumber()) == (1, 0):
                raise OSError("this task fails once, after it has produced a row")

    results = load(spark, options, partitions=4).rdd.mapPartitions(summarise).collect()
    summaries, attempts, executors = zip(*results, strict=True)
    assert list(summaries) == [
        (term, len(ids), zlib.crc32(array("I", ids))) for term, ids in lists.items()
    ]
    assert (set(attempts), set(executors)) == ({0, 1}, {"0", "1"})


def test_pushed_filters_spare_the_servers(spark, options, shards, lists):
    before = decoded_so_far(shards)
    frame = load(spark, options, pushFilters=True)
    rows = frame.where("term IN ('edges', 'empty', 'nope', 'run') AND term < 'f'").collect()
    assert dict(rows) == {"edges": lists["edges"], "empty": []}
    assert decoded_so_far(shards) - before == 3
    assert load(spark, options, pushFilters=True).where("term = 'nope'").count() == 0


@pytest.mark.parametrize("delivery", ["packed", "local"])
def test_tasks_can_decode_for_themselves(spark, options, shards, lists, delivery):
    before = decoded_so_far(shards)
    frame = load(spark, options, delivery=delivery, termPrefix="t29")
    assert dict(frame.collect()) == {t: ids for t, ids in lists.items() if t.startswith("t29")}
    assert decoded_so_far(shards) == before


def test_a_dataframe_can_be_used_again_after_a_filter(spark, options):
    frame = load(spark, options, termPrefix="t29")
    assert frame.where("term = 't290'").count() == 1
    assert frame.count() == 11


def test_a_dataframe_keeps_to_its_version(spark, serve, tmp_path):
    daemon = serve(build_index(tmp_path / "a.pdx", {"motto": [1]}))
    frame = load(spark, {"address": daemon.address})
    build_index(tmp_path / "a.pdx", {"motto": [2]})
    daemon.ctl("reload")
    with pytest.raises(pyspark.errors.PySparkException, match="is now version"):
        frame.collect()


def test_a_table_keeps_its_options_and_follows_a_reload(spark, serve, tmp_path):
    daemon = serve(build_index(tmp_path / "a.pdx", {"motto": [1]}))
    spark.sql(
        f"CREATE TABLE lists USING postingd OPTIONS (address '{daemon.address}', termPrefix 'm') "
        "COMMENT 'all of them' TBLPROPERTIES (team = 'search')"
    )
    build_index(tmp_path / "a.pdx", {"motto": [2], "other": [3]})
    daemon.ctl("reload")
    assert dict(spark.sql("SELECT * FROM lists").collect()) == {"motto": [2]}


def test_tables_of_frequencies_and_documents_join(spark, either_shards, collection):
    for name, more in {
        "counted": """frequencies 'true', terms '["edges", "motto"]', pushFilters 'true'""",
        "documents": "rows 'documents'",
    }.items():
        spark.sql(f"DROP TABLE IF EXISTS {name}")
        spark.sql(f"CREATE TABLE {name} USING postingd OPTIONS (address '{either_shards}', {more})")
    rows = spark.sql(
        "SELECT /*+ BROADCAST(postings) */ doc_id, frequency, name, length FROM (SELECT "
        "inline(arrays_zip(frequencies, doc_ids)) AS (frequency, doc_id) FROM counted "
        "WHERE term = 'edges') postings JOIN documents USING (doc_id)"
    ).collect()
    postings = zip(collection.doc_ids["edges"], [0, 2**31, 2**32 - 1], strict=True)
    assert sorted(rows) == [(i, f, collection.names[i], collection.lengths[i]) for i, f in postings]


def test_the_page_and_its_parquet_job(spark, tmp_path, monkeypatch):
    """The job joins the running Spark session, where spark-submit would start another."""
    *snippets, (_, command) = examples("python.md", "## Spark")
    with Follower(tmp_path) as reader:
        indexes = [each for each in examples("python.md", stop="## Spark") if each[0] == "sh"]
        reader.follow(indexes + snippets)
        _, job, address, output, *more = shlex.split(reader.readdressed(command))
        monkeypatch.setattr(sys, "argv", [job, address, str(tmp_path / output), *more])
        runpy.run_path(str(ROOT / job), run_name="__main__")
    written = {row["term"]: row["doc_ids"] for row in pq.read_table(tmp_path / output).to_pylist()}
    assert written == {"cat": [0, 2], "dog": [0, 1]}


# The rest call the data source as Spark does, without the cost of a job each.


def new_reader(options, **more):
    source = postingd.spark.PostingdDataSource(options | more)
    return source.reader(source.schema())


def rows_by_partition(reader):
    return [
        [tuple(row.values()) for batch in reader.read(partition) for row in batch.to_pylist()]
        for partition in reader.partitions()
    ]


def test_partitions_have_equal_shares_of_the_docids(options, lists):
    parts = rows_by_partition(new_reader(options, partitions="4"))
    assert sum(parts, []) == list(lists.items())
    sizes = [sum(len(ids) for _, ids in part) for part in parts]
    assert len(sizes) == 4
    assert all(abs(size - sum(sizes) / 4) <= len(lists["wide0"]) for size in sizes)


def test_terms_as_an_option_and_rows_of_a_limited_length(options, lists):
    reader = new_reader(options, terms='["run", "nope", "edges"]', docIdsPerRow="400")
    expected = [("edges", lists["edges"]), ("run", lists["run"][:400]), ("run", lists["run"][400:])]
    assert rows_by_partition(reader) == [expected]


@pytest.mark.parametrize("more", [{"terms": "[]"}, {"terms": '["nope"]'}, {"termPrefix": "nope"}])
def test_a_scan_of_no_list_has_a_partition_with_no_rows(options, more):
    assert rows_by_partition(new_reader(options, **more)) == [[]]


@pytest.mark.parametrize("delivery", ["plain", "packed", "local"])
def test_frequencies_are_cut_into_the_same_rows_as_docids(either_shards, collection, delivery):
    options = {"address": either_shards, "delivery": delivery, "partitions": "3"}
    reader = new_reader(options, frequencies="true", docIdsPerRow="500", pushFilters="true")
    on_frequencies = datasource.IsNotNull(("frequencies",))
    pushed = datasource.GreaterThan(TERM, "long")
    assert reader.pushFilters([pushed, on_frequencies]) == [on_frequencies]
    assert sum(rows_by_partition(reader), []) == [
        (term, ids[start : start + 500], collection.frequencies[term][start : start + 500])
        for term, ids in collection.doc_ids.items()
        if term > "long"
        for start in range(0, len(ids), 500)
    ]


def test_documents_are_shared_out_evenly(either_shards, collection):
    reader = new_reader({"address": either_shards}, rows="documents", partitions="3")
    parts = [pa.Table.from_batches(reader.read(each)) for each in reader.partitions()]
    assert [len(part) for part in parts] == [len(collection.names) // 3] * 3
    assert pa.concat_tables(parts) == pa.table(
        {
            "doc_id": range(len(collection.names)),
            "length": collection.lengths,
            "name": collection.names,
        }
    )


@pytest.mark.parametrize("more", [{"frequencies": "true"}, {"rows": "documents"}])
def test_the_driver_finds_that_an_index_has_no_frequencies(options, more):
    with pytest.raises(postingd.RequestError, match="--frequencies yes"):
        new_reader(options, **more).partitions()


def table_schema(options, **properties):
    prefixed = {f"option.{name}": value for name, value in options.items()}
    own = {"provider": "postingd", "owner": "me", "location": "file:/a", "path": "file:/a"}
    return postingd.spark.PostingdDataSource(options | prefixed | own | properties).schema()


def test_a_querys_options_replace_the_tables(options, lists):
    schema = table_schema(options | {"termPrefix": "t1"}, terms='["t1", "t2", "run"]')
    reader = postingd.spark.PostingdDataSource({"TERMPREFIX": "t"}).reader(schema)
    assert rows_by_partition(reader) == [[("t1", lists["t1"]), ("t2", lists["t2"])]]


def test_an_address_sets_aside_the_options_in_a_schema(options):
    schema = table_schema(options | {"termPrefix": "nope"})
    reader = postingd.spark.PostingdDataSource(options).reader(schema)
    assert rows_by_partition(reader) == rows_by_partition(new_reader(options))


def test_a_table_keeps_its_columns(whole_daemon):
    address = {"address": whole_daemon.address}
    default = postingd.spark.PostingdDataSource(address).schema()
    assert default.simpleString() == "struct<term:string,doc_ids:array<bigint>>"
    schema = table_schema(address | {"frequencies": "true", "termPrefix": "nope"})
    reader = postingd.spark.PostingdDataSource(address | {"termPrefix": "mot"}).reader(schema)
    assert rows_by_partition(reader) == [[("motto", [2, 3, 4], [1, 4, 2])]]
    for other in [{"frequencies": "false"}, {"rows": "documents"}]:
        with pytest.raises(postingd.RequestError, match="when you create it"):
            postingd.spark.PostingdDataSource(other).reader(schema)


def test_a_misspelt_option_of_a_table_is_named(options):
    with pytest.raises(postingd.RequestError, match="no option 'termprefx'"):
        table_schema(options | {"termprefx": "t"})
    with pytest.raises(postingd.RequestError, match="no option 'termprefx'"):
        postingd.spark.PostingdDataSource({"termprefx": "t"}).reader(table_schema(options))


def test_the_lack_of_an_address_is_named(options):
    source = postingd.spark.PostingdDataSource({})
    columns = postingd.spark.PostingdDataSource(options).schema()
    for step in [source.schema, lambda: source.reader(columns)]:
        with pytest.raises(postingd.RequestError, match="no address.* no list of columns"):
            step()


@pytest.mark.parametrize(
    "condition, passes",
    [
        (datasource.EqualTo(TERM, "naïve"), lambda term: term == "naïve"),
        (datasource.EqualNullSafe(TERM, None), lambda term: False),
        (datasource.In(TERM, ("t1", None, "t1", "t2")), lambda term: term in ("t1", "t2")),
        (datasource.StringStartsWith(TERM, "t1"), lambda term: term[:2] == "t1"),
        (datasource.StringEndsWith(TERM, "99"), lambda term: term[-2:] == "99"),
        (datasource.StringContains(TERM, "ï"), lambda term: term == "naïve"),
        (datasource.LessThan(TERM, "empty"), lambda term: term == "edges"),
        (datasource.LessThanOrEqual(TERM, "empty"), lambda term: term in ("edges", "empty")),
        (datasource.GreaterThan(TERM, "wide8"), lambda term: term == "wide9"),
        (datasource.GreaterThanOrEqual(TERM, "wide8"), lambda term: term in ("wide8", "wide9")),
    ],
)
def test_each_filter_on_the_term(options, lists, condition, passes):
    reader = new_reader(options, pushFilters="true", partitions="3")
    others = [datasource.Not(condition), datasource.IsNotNull(("doc_ids",))]
    assert reader.pushFilters([condition, datasource.IsNotNull(TERM), *others]) == others
    expected = [(term, ids) for term, ids in lists.items() if passes(term)]
    assert sum(rows_by_partition(reader), []) == expected


@pytest.mark.parametrize(
    "wrong, words",
    [
        ({"adress": "a:1"}, "no option 'adress'; use address"),
        ({"partitions": "0"}, "from 1 to"),
        ({"partitions": "many"}, "give a whole number"),
        ({"terms": "cat,dog"}, "give a JSON array"),
        ({"pushFilters": "yes"}, "give true or false"),
        ({"rows": "postings"}, "give lists or documents"),
        ({"frequencies": "true", "docIdsPerRow": str(2**27)}, f"from 1 to {2**26}"),
        ({"index": "other"}, "there is no index"),
    ],
)
def test_a_wrong_option_is_named(options, wrong, words):
    with pytest.raises(postingd.RequestError, match=words):
        new_reader(options, **wrong)
