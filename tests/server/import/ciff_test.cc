#include <array>
#include <bit>
#include <cstdlib>

#include "tests/server/import/imported.h"

namespace postingd::testing {
namespace {

std::string Varint(uint64_t value) {
  std::string bytes;
  for (; value >= 0x80; value >>= 7) bytes += static_cast<char>(value | 0x80);
  return bytes + static_cast<char>(value);
}

std::string Framed(const std::string& bytes) { return Varint(bytes.size()) + bytes; }

std::string NumberField(int field, int64_t value) {
  return value == 0 ? "" : Varint(field << 3) + Varint(value);
}

std::string BytesField(int field, const std::string& bytes) {
  return Varint(field << 3 | 2) + Framed(bytes);
}

std::string Header(int64_t lists, int64_t num_docs, int64_t total_docs) {
  return Framed(NumberField(1, 1) + NumberField(2, lists) + NumberField(3, num_docs) +
                NumberField(4, 1000) + NumberField(5, total_docs) + BytesField(8, "a test"));
}

std::string Posting(int64_t gap, int64_t tf) {
  return BytesField(4, NumberField(1, gap) + NumberField(2, tf));
}

std::string StatedList(const std::string& term, int64_t df, int64_t cf,
                       const std::string& postings) {
  return Framed(BytesField(1, term) + NumberField(2, df) + NumberField(3, cf) + postings);
}

std::string List(const std::string& term, const std::vector<int64_t>& gaps) {
  std::string postings;
  int64_t position = 0, cf = 0;
  for (int64_t gap : gaps) {
    postings += Posting(gap, ++position % 140);
    cf += position % 140;
  }
  return StatedList(term, position, cf, postings);
}

std::string Record(int64_t doc_id, const std::string& name, int64_t length) {
  return Framed(NumberField(1, doc_id) + (name.empty() ? "" : BytesField(2, name)) +
                NumberField(3, length));
}

std::string Records(int count) {
  std::string records;
  for (int i = 0; i < count; ++i) records += Record(i, "doc", 0);
  return records;
}

TEST(Ciff, ReadsWhatExportersWrite) {
  const std::string lists = List("z\u00E9", {0, 2}) + List("", {}) + List("a", {1});
  const std::string expected = "z\u00E9\t0,2\n\"\"\t\na\t1\n";
  ExpectLists({{Header(3, 3, 3) + lists + Records(3), expected},
               {Header(3, 3, 3) + Records(3) + lists, expected},
               {Header(3, 2, 2) + lists + Records(2), expected},
               {Header(3, 1, 50) + lists + Records(1), expected},
               {Header(3, 3, 1) + lists + Records(3), expected},
               {Header(3, 3, -7) + lists + Records(3), expected},
               {Header(3, 0, 0) + lists, expected},
               {Header(1, 0, 0) + Framed(""), "\"\"\t\n"},
               {Header(1, 0, 9) + List("a", {7, -5, 0}), "a\t2,7\n", {.sort = true}}});
}

TEST(Ciff, ReadsAListOfManyBuffers) {
  const std::vector<DocId> list = LongList();
  std::vector<int64_t> gaps = {list[0]};
  for (size_t i = 1; i < list.size(); ++i) gaps.push_back(list[i] - list[i - 1]);
  const std::string file = Header(2, 0, 0) + List("long", gaps) + List("b", {3});
  std::vector<uint32_t> frequencies(list.size());
  for (size_t i = 0; i < list.size(); ++i) frequencies[i] = (i + 1) % 140;
  const std::string expected = PostingsLine({"long", list, frequencies}) + "b\t3:1\n";
  ExpectPostings({{file, expected}, {Gzip(file), expected}});
}

TEST(Ciff, ReportsWhatTheHeaderStates) {
  const Imported imported = ImportBytes(Header(1, 2, 50) + List("a", {40}) + Records(1));
  EXPECT_EQ(imported.documents, 50);
  EXPECT_THAT(imported.notes, ElementsAre(HasSubstr("num_docs = 2, but the file has 1")));
  EXPECT_EQ(ImportBytes(Header(1, 0, 0) + List("a", {40})).documents, std::nullopt);
}

TEST(Ciff, NotesWhereTheFileContradictsItself) {
  const auto pruned = [](const std::string& term) {
    return Framed(BytesField(1, term) + NumberField(2, 3) + BytesField(4, NumberField(1, 1)));
  };
  const Imported imported =
      ImportBytes(Header(3, 0, 9) + List("a", {1}) + pruned("b") + pruned("c"));
  EXPECT_EQ(imported.lists, "a\t1\nb\t1\nc\t1\n");
  EXPECT_THAT(imported.notes.back(), HasSubstr("in 2 lists, as in a pruned export; the first is "
                                               "list 1, term \"b\", which states 3 and has 1"));
  EXPECT_EQ(ImportBytes(Header(0, 2, 1) + Records(2)).notes.back(),
            "the header states num_docs = 2, but total_docs = 1");
  const std::string few = Framed(NumberField(2, 2) + NumberField(4, 1));
  EXPECT_THAT(ImportBytes(few + List("a", {}) + List("b", {})).notes.back(),
              HasSubstr("total_postings_lists = 1"));
}

TEST(Ciff, KeepsTheHeaderAsItIs) {
  const auto average = std::bit_cast<std::array<char, 8>>(2.5);
  const Imported imported =
      ImportBytes(Framed(NumberField(1, 7) + NumberField(4, 9) + NumberField(5, -7) +
                         NumberField(6, int64_t{1} << 40) + Varint(7 << 3 | 1) +
                         std::string(average.data(), 8) + BytesField(8, "caf\xE9")));
  const pdx::CiffHeader header = imported.contents.ciff_header.value();
  EXPECT_THAT((std::array{header.version, header.num_postings_lists, header.num_docs,
                          header.total_postings_lists, header.total_docs}),
              ElementsAre(7, 0, 0, 9, -7));
  EXPECT_EQ(header.total_terms_in_collection, int64_t{1} << 40);
  EXPECT_EQ(header.average_doclength, 2.5);
  EXPECT_EQ(imported.description, "caf\xE9");
}

TEST(Ciff, KeepsRecordsInTheirOrderOnEitherSideOfTheLists) {
  const std::string records = Record(0, "", 0) + Record(9, "x", UINT32_MAX) + Record(2, "", 5);
  const std::string list = List("a", {2, 7});
  for (const std::string& rest : {list + records, records + list}) {
    const Imported imported = ImportBytes(Header(1, 3, 9) + rest);
    EXPECT_EQ(imported.postings, "a\t2:1,9:2\n");
    EXPECT_EQ(imported.records, "0 0 \n9 4294967295 x\n2 5 \n");
    EXPECT_EQ(imported.contents.lengths, Contents::Lengths::kSome);
    EXPECT_THAT(imported.notes, IsEmpty());
  }
  const Imported empty =
      ImportBytes(Header(1, 1, 9) + Framed("") + Record(1, "\xE9", 2), {.encoding = "latin1"});
  EXPECT_EQ(empty.postings, "\"\"\t\n");
  EXPECT_EQ(empty.records, "1 2 \u00E9\n");
}

TEST(Ciff, SpillsManyRecords) {
  constexpr int kCount = 150000;
  std::string expected;
  for (int i = 0; i < kCount; ++i) expected += fmt::format("{} 0 doc\n", i);
  const std::string file = Header(1, kCount, 0) + Records(kCount) + List("a", {1});
  EXPECT_TRUE(ImportBytes(file).records == expected);
  EXPECT_THAT(ImportBytes(file, {.spill_dir = "/no/such"}).error,
              ::testing::HasSubstr("cannot spill document records"));
}

TEST(Ciff, KeepsStatedCountsWhereTheyDiffer) {
  const std::string postings = Posting(1, 2) + Posting(1, 3);
  const std::string file = Header(3, 0, 9) + StatedList("a", 2, 5, postings) +
                           StatedList("b", 2, -1, postings) + StatedList("a", 12, 25, postings);
  const Imported merged = ImportBytes(file, {.merge_terms = true});
  EXPECT_EQ(merged.postings, "a\t1:4,2:6 df 12 cf 30\nb\t1:2,2:3 df 2 cf -1\n");
  EXPECT_THAT(merged.notes,
              ::testing::Contains(
                  HasSubstr("cf is not the sum of the frequencies in 2 lists, as in a pruned "
                            "export; the first is list 1, term \"b\", which states -1 and has 5")));
  const std::string repeat = Posting(1, 2) + Posting(0, 3);
  ExpectPostings(
      {{Header(1, 0, 9) + StatedList("a", 2, 5, repeat), "a\t1:5\n", {.sort = true}},
       {Header(1, 0, 9) + StatedList("a", 1, 5, repeat), "a\t1:5\n", {.sort = true}},
       {Header(1, 0, 9) + StatedList("a", 7, 8, repeat), "a\t1:5 df 7 cf 8\n", {.sort = true}}});
}

TEST(Ciff, DoesWithoutUnsoundFrequenciesAndRecords) {
  const auto with_posting = [](const std::string& posting) {
    return Header(1, 0, 9) + StatedList("a", 2, 2, Posting(1, 1) + posting);
  };
  const auto with_record = [](const std::string& record) {
    return Header(1, 2, 9) + List("a", {1, 1}) + Record(0, "x", 1) + record;
  };
  const std::string float_field = std::string(3, '\0') + '\x40';
  ExpectFlaws(
      "a\t1,2\n",
      {{with_posting(Posting(1, -1)), "list 0: term \"a\": tf -1 at position 2 is negative"},
       {with_posting(Posting(1, int64_t{1} << 32)), "tf 4294967296 at position 2 is past"},
       {with_posting(BytesField(4, NumberField(1, 1) + Varint(2 << 3 | 5) + float_field)),
        "the tf at position 2 is not an integer"},
       {with_record(Record(-1, "x", 1)), "document record 1: docid -1 is negative"},
       {with_record(Record(1, "x", -5)), "doclength -5 is negative"},
       {with_record(Record(1, "x", int64_t{1} << 32)), "doclength 4294967296 is past"},
       {with_record(Framed(Varint(3 << 3 | 5) + float_field)), "field 3 has the wrong type"},
       {with_record(Record(1, "\xE9", 1)), "name \"\\xe9\" is not UTF-8; name the file's encoding"},
       {with_record(Record(1, "\xE9", 1)),
        "name \"\\xe9\" is not valid ascii",
        {.encoding = "ascii"}},
       {with_record(Record(1, std::string(65536, 'x'), 1)), "is longer than 65535 bytes"},
       {Framed(NumberField(2, 1) + BytesField(8, std::string(kMaxDescriptionBytes + 1, 'x'))) +
            List("a", {1, 1}),
        "CIFF header: description is longer than",
        {.format = InputFormat::kCiff}}});
}

TEST(Ciff, TakesTheEncodingOfItsTerms) {
  const std::string file = Header(1, 0, 9) + List("caf\xE9", {1});
  ExpectLists({{file, "caf\u00E9\t1\n", {.encoding = "latin1"}}});
  ExpectErrors({{file, "--encoding"},
                {file, "list 0: term \"caf\\xe9\" is not valid ascii", {.encoding = "ascii"}}});
}

TEST(Ciff, IsFoundInAFolderUnderAnyName) {
  for (const char* name : {"index.ciff", "export"}) {
    const ScratchDir dir;
    dir.Write("README", "Some words");
    dir.Write(name, Header(1, 0, 9) + List("a", {1}));
    EXPECT_EQ(Import(dir.path()).lists, "a\t1\n");
    EXPECT_EQ(Import(dir.path(), {.format = InputFormat::kCiff}).lists, "a\t1\n");
  }
}

TEST(Ciff, RefusesBadFiles) {
  const std::string one = Header(1, 0, 10);
  const std::string lying = one + Varint(INT32_MAX) + BytesField(1, "a");
  const std::string lying_term = one + Varint(INT32_MAX) + "\x0A" + Varint(INT32_MAX - 9);
  ExpectErrors(
      {{one + List("a", {2, 4, 7}), "the exporter probably wrote absolute docIDs"},
       {one + List("a", {1, 1, 9, 1, 1}), "list 0: term \"a\": docID 11 at position 3 is past the"},
       {one + List("a", {2, -3}), "docID -1 at position 2 is negative"},
       {one + List("a", {2, 0}), "docID 2 at position 2 is repeated"},
       {Header(1, 0, 0) + List("a", {UINT32_MAX, 1}), "at position 2 is past 4294967295"},
       {one + List("\xE9", {1}), "list 0: term \"\\xe9\": not UTF-8"},
       {one + List("a", {1}) + List("b", {1}), "list 1: the header states only 1 lists"},
       {Header(2, 0, 9) + List("a", {1}), "holds 1 of the 2 lists"},
       {Header(2, 0, 9) + List("a", {1}) + List("a", {2}), "is also the term of list 0"},
       {one + Framed("\x22\x05\x08\x01") + Records(1), "list 0: not a valid CIFF message"},
       {lying, "the file ends inside the message of 2,147,483,647 bytes"},
       {Gzip(lying), "the file ends inside the message of 2,147,483,647 bytes"},
       {Gzip(lying_term + "abc"), "a term is longer than 65535 bytes"},
       {Header(-1, 0, 0), "-1 is not a valid count", {.format = InputFormat::kCiff}},
       {List("a", {1}), "CIFF header: missing", {.format = InputFormat::kCiff}}});
}

TEST(Ciff, RefusesEveryCutExceptBetweenRecords) {
  const std::string lists = Header(2, 1, 300) + List("a", {1, 200}) + List("b", {5});
  const std::string file = lists + Records(1);
  for (size_t size = 1; size < file.size(); ++size) {
    if (size == lists.size()) continue;
    const std::string cut = file.substr(0, size);
    EXPECT_THAT(ImportBytes(cut, {}, "a.ciff").error, HasSubstr("cut off")) << size;
    EXPECT_THAT(ImportBytes(Gzip(cut), {}, "a.ciff.gz").error, HasSubstr("cut off")) << size;
  }
}

TEST(Ciff, ReadsAnAnseriniExport) {
  const char* data = std::getenv("POSTINGD_TEST_DATA");
  if (data == nullptr) GTEST_SKIP() << "POSTINGD_TEST_DATA is not set";
  const std::string base = std::string(data) + "/toy-complete-20200309";
  std::ifstream file(base + ".expected.tsv");
  const std::string expected(std::istreambuf_iterator<char>(file), {});
  for (const char* extension : {".ciff", ".ciff.gz"}) {
    const Imported imported = Import(base + extension);
    EXPECT_EQ(imported.lists, expected);
    EXPECT_EQ(imported.documents, 3);
    EXPECT_THAT(imported.postings, HasSubstr("\ntext\t0:1,1:1,2:3\n"));
    EXPECT_EQ(imported.records, "0 6 WSJ_1\n1 4 TREC_DOC_1\n2 6 DOC222\n");
    EXPECT_THAT(imported.notes, IsEmpty());
  }
}

}  // namespace
}  // namespace postingd::testing
