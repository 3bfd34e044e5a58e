#include <cstdlib>

#include "tests/server/import/imported.h"

namespace postingd::testing {
namespace {

std::string ThreeLists() { return Words({1, 10, 2, 0, 9, 0, 1, 4}); }

constexpr std::string_view kNamedLists = "ant\t0,9\nbee\t\ncow\t4\n";

std::string OldLexicon() { return Words({3, 0, 0, 0, 3, 0, 6, 0, 9, 0}) + "antbeecow"; }

TEST(Pisa, NumbersListsWithoutATermsFile) {
  const Imported imported = ImportBytes(ThreeLists());
  EXPECT_EQ(imported.lists, "0\t0,9\n1\t\n2\t4\n");
  EXPECT_EQ(imported.documents, 10);
  EXPECT_EQ(imported.progress, 1.0);
  EXPECT_THAT(imported.notes, ElementsAre(HasSubstr("no .terms file")));
}

TEST(Pisa, FindsTermsFromEitherName) {
  const ScratchDir dir;
  dir.Write("a.docs", ThreeLists());
  dir.Write("a.terms", "\uFEFFx y\r\n\r\n\"z");
  dir.Write("b.docs.gz", Gzip(ThreeLists()));
  dir.Write("b.terms.gz", Gzip("x y\n\n\"z\n"));
  for (const char* name : {"a", "a.docs", "b", "b.docs.gz"}) {
    EXPECT_EQ(Import(dir.Path(name)).lists, "x y\t0,9\n\"\"\t\n\"\"\"z\"\t4\n") << name;
  }
}

TEST(Pisa, FindsTermsWherePisaLeavesThem) {
  for (const auto& [name, bytes] : std::vector<std::pair<std::string, std::string>>{
           {"fwd.terms", "ant\nbee\ncow\n"},
           {"cw.fwd.terms", "ant\nbee\ncow\n"},
           {"cw.inv.termlex", OldLexicon()},
           {"fwd.termlex", Words({0x010187, 0, 3, 0, 0, 3, 6, 9}) + "antbeecow"},
           {"fwd.termlex", Words({0x030187, 0}) + OldLexicon()}}) {
    const ScratchDir dir;
    dir.Write("cw.inv.docs", ThreeLists());
    const std::string path = dir.Write(name, bytes);
    for (const std::string& input : {dir.Path("cw.inv"), dir.path()}) {
      const Imported imported = Import(input);
      ASSERT_EQ(imported.lists, kNamedLists) << name << imported.error;
      EXPECT_EQ(imported.notes.back(), "the terms come from " + path);
    }
  }
}

TEST(Pisa, TellsAnOldLexiconThatStartsLikeANewOne) {
  constexpr uint32_t kCount = 0x0187;
  std::string docs = Words({1, 9}), lexicon = Words({kCount, 0, 0, 0}), terms, lists;
  for (uint32_t i = 0; i < kCount; ++i) {
    const std::string term = fmt::format("t{:03}", i);
    docs += Words({0});
    lexicon += Words({4 * (i + 1), 0});
    terms += term;
    lists += term + "\t\n";
  }
  const ScratchDir dir;
  EXPECT_EQ(ImportBytes(docs, {.terms = dir.Write("lexicon", lexicon + terms)}).lists, lists);
}

TEST(Pisa, PassesOverASiblingThatDoesNotFit) {
  const ScratchDir dir;
  const std::string docs = dir.Write("inv.docs", ThreeLists());
  dir.Write("fwd.terms", "x\ny\n");
  for (const Case& test :
       std::vector<Case>{{OldLexicon().substr(0, 45), "the lexicon is cut off at byte 45"},
                         {OldLexicon() + "x", "bytes follow the last term"},
                         {Words({2, 0, 0, 0, 3, 0, 2, 0}) + "ant", "term 2: its offsets, 3 and 2"},
                         {Words({0x0287, 0, 3, 0}), "is a lexicon of version 2"}}) {
    const std::string lexicon = dir.Write("fwd.termlex", test.bytes);
    const Imported imported = Import(docs);
    EXPECT_EQ(imported.lists, "0\t0,9\n1\t\n2\t4\n");
    EXPECT_THAT(imported.notes, ElementsAre(HasSubstr("fwd.terms: it has 2 terms for 3 lists"),
                                            HasSubstr(test.expected),
                                            HasSubstr("so the lists are numbered; --terms FILE")));
    EXPECT_THAT(Import(docs, {.terms = lexicon}).error, HasSubstr(test.expected));
  }
}

TEST(Pisa, GoesNoFurtherThanADamagedSibling) {
  const std::string packed = Gzip("ant\nbee\ncow\n");
  for (const auto& [name, bytes] : std::vector<std::pair<std::string, std::string>>{
           {"fwd.terms.gz", packed.substr(0, packed.size() - 5)},
           {"inv.termlex", OldLexicon().substr(0, 45)}}) {
    const ScratchDir dir;
    const std::string docs = dir.Write("inv.docs", ThreeLists());
    dir.Write("fwd.termlex", OldLexicon());
    const std::string path = dir.Write(name, bytes);
    EXPECT_THAT(Import(docs).notes,
                ElementsAre(HasSubstr("is damaged: " + path), HasSubstr("the lists are numbered")));
    EXPECT_THAT(Import(dir.path()).error, HasSubstr("cut off"));
    EXPECT_THAT(Import(docs, {.encoding = "nonesuch"}).error, HasSubstr("unknown --encoding"));
  }
}

TEST(Pisa, NumbersListsBesideTermsThatNeedAFlag) {
  const ScratchDir dir;
  const std::string docs = dir.Write("inv.docs", ThreeLists());
  for (const Case& test : std::vector<Case>{
           {"a\nb\na\n", "line 3: \"a\" is repeated; --merge-terms"},
           {"a\nb\n\xE9\n", "is not UTF-8; name the file's encoding"},
           {"a\nb\n\xE9\n", "name the right one with --encoding", {.encoding = "ascii"}}}) {
    dir.Write("fwd.terms", test.bytes);
    const Imported imported = Import(docs, test.options);
    EXPECT_EQ(imported.lists, "0\t0,9\n1\t\n2\t4\n");
    EXPECT_THAT(imported.notes,
                ElementsAre(HasSubstr(test.expected), HasSubstr("the lists are numbered")));
  }
  EXPECT_EQ(Import(docs, {.encoding = "latin1"}).lists, "a\t0,9\nb\t\n\u00E9\t4\n");
  dir.Write("fwd.terms", "a\nb\na\n");
  EXPECT_EQ(Import(docs, {.merge_terms = true}).lists, "a\t0,4,9\nb\t\n");
}

TEST(Pisa, RefusesAListingInAnotherOrder) {
  const ScratchDir dir;
  const std::string terms = dir.Write("listing", "ant\t2\ncow\t1\nbee\t0\n");
  EXPECT_THAT(ImportBytes(ThreeLists(), {.terms = terms}).error,
              HasSubstr("its length is 0, but line 2 of " + terms + " says 1"));
}

TEST(Pisa, CountsTheForwardIndexAmongItsFiles) {
  for (const char* name : {"cw.inv", "cw.fwd", "fwd"}) {
    const ScratchDir dir;
    const std::string docs = dir.Write("cw.inv.docs", ThreeLists());
    const std::string path = dir.Write(name, Words({1, 2, 1, 0}));
    EXPECT_THAT(OpenInput(docs, {}).value()->Files(), ::testing::Contains(path));
    dir.Write(name, std::string(pdx::kMagic.data(), pdx::kMagic.size()));
    EXPECT_THAT(OpenInput(docs, {}).value()->Files(), ::testing::Each(::testing::Ne(path)));
  }
}

TEST(Pisa, TakesTermsFromTheFlagInEveryFormThatWeWrite) {
  const ScratchDir dir;
  const std::string docs = dir.Write("a.docs", ThreeLists());
  dir.Write("a.terms", "x\ny\nz\n");
  const auto lists = [&](const std::string& name, const std::string& bytes) {
    return Import(docs, {.terms = dir.Write(name, bytes)}).lists;
  };
  const std::string awkward = "\"a\r\nb\"\t0,9\n\"\"\t\n\"\"\"c\"\t4\n";
  EXPECT_EQ(lists("t", OldLexicon()), kNamedLists);
  EXPECT_EQ(lists("t", "\"a\r\nb\"\t2\n\"\"\t0\n\"\"\"c\"\t1\n"), awkward);
  EXPECT_EQ(lists("t", "\"a\r\nb\"\n\"\"\n\"\"\"c\"\n"), awkward);
  EXPECT_EQ(lists("t.terms", "ant\t2\nbee\t0\ncow\t1\n"), kNamedLists);
  EXPECT_EQ(lists("t.terms", "\"\"\n\na\t1\n"), "\"\"\"\"\"\"\t0,9\n\"\"\t\n\"a\t1\"\t4\n");
  EXPECT_THAT(Import(docs, {.terms = dir.Path("no")}).error, HasSubstr("/no: cannot open"));
}

TEST(Pisa, NeverReadsTheForwardIndex) {
  const ScratchDir dir;
  const std::string base = dir.Write("coll", Words({1, 2, 2, 1, 0}));
  dir.Write("coll.docs", ThreeLists());
  dir.Write("coll.terms", "ant\nbee\ncow\n");
  EXPECT_EQ(Import(base).lists, kNamedLists);
  dir.Write("coll", "text\t1\n");
  EXPECT_EQ(Import(base).lists, "text\t1\n");
  dir.Write("inv.docs", ThreeLists());
  EXPECT_THAT(Import(dir.Write("fwd", Words({1, 2, 1, 0}))).error, HasSubstr("forward index"));
}

TEST(Pisa, ChecksTheTermsFile) {
  const ScratchDir dir;
  const std::string docs = dir.Write("a.docs", ThreeLists());
  for (const Case& test : std::vector<Case>{
           {"a\nb\n", "has more lists than the 2 lines of"},
           {"a\nb\nc\nd\n", "a.terms has more lines"},
           {"a\nb\na\n", "list 2: term \"a\": is also the term of list 0"},
           {std::string(70000, 'a') + "\nb\nc\n", "longer than 65535 bytes"},
           {"a\nb\n\xE9\n", "a.terms: line 3: term \"\\xe9\" is not UTF-8; name the file's enc"}}) {
    dir.Write("a.terms", test.bytes);
    EXPECT_THAT(Import(docs).error, HasSubstr(test.expected));
  }
  EXPECT_EQ(Import(docs, {.encoding = "latin1"}).lists, "a\t0,9\nb\t\n\u00E9\t4\n");
}

TEST(Pisa, ReadsEveryValidShape) {
  const std::vector<DocId> list = LongList();
  const std::string long_list =
      Words({1, UINT32_MAX, static_cast<uint32_t>(list.size())}) + Words(list);
  ExpectLists({{Words({1, 0}), ""},
               {long_list, ListLine("0", list)},
               {Gzip(long_list), ListLine("0", list)},
               {Words({1, 9, 3, 5, 2, 5}), "0\t2,5\n", {.sort = true}}});
}

// A collection of three documents, and where its .docs file is.
std::string WriteCollection(const ScratchDir& dir) {
  dir.Write("inv.freqs", Words({2, 7, 0, 0, 1, UINT32_MAX}));
  dir.Write("inv.terms", "ant\nbee\ncow\n");
  return dir.Write("inv.docs", Words({1, 3, 2, 0, 2, 0, 1, 1}));
}

constexpr std::string_view kPisaPostings = "ant\t0:7,2:0\nbee\t\ncow\t1:4294967295\n";

TEST(Pisa, KeepsWhatFilesThereAre) {
  const ScratchDir dir;
  const std::string docs = WriteCollection(dir);
  Imported imported = Import(docs);
  EXPECT_EQ(imported.postings, kPisaPostings);
  EXPECT_EQ(imported.records, "");
  EXPECT_THAT(imported.notes, IsEmpty());

  dir.Write("fwd.doclex", OldLexicon());
  imported = Import(docs);
  EXPECT_EQ(imported.records, "0 0 ant\n1 0 bee\n2 0 cow\n");
  EXPECT_TRUE(imported.contents.names && imported.contents.lengths == Contents::Lengths::kNone);

  dir.Write("inv.sizes.gz", Gzip(Words({3, 7, 8, 9})));
  dir.Write("fwd.documents", "of\nanother collection\n");
  imported = Import(docs);
  EXPECT_EQ(imported.records, "0 7 ant\n1 8 bee\n2 9 cow\n");
  EXPECT_EQ(imported.contents.lengths, Contents::Lengths::kAll);
  EXPECT_THAT(imported.notes, ElementsAre(HasSubstr("has 2 names for 3"), HasSubstr("fwd.doclex")));

  dir.Write("inv.documents", "\uFEFF\uFEFF \"d\"\t\r\n\n\n");
  EXPECT_EQ(Import(docs).records, "0 7 \uFEFF \"d\"\t\n1 8 \n2 9 \n");
  dir.Write("inv.documents", "a\na\n\xE9");
  EXPECT_EQ(Import(docs, {.encoding = "latin1"}).records, "0 7 a\n1 8 a\n2 9 \u00E9\n");
  EXPECT_THAT(OpenInput(docs, {}).value()->Files(),
              ::testing::IsSupersetOf({dir.Path("inv.freqs"), dir.Path("inv.sizes.gz"),
                                       dir.Path("inv.documents"), dir.Path("fwd.doclex")}));
}

TEST(Pisa, NotesFilesThatAreOfNoUse) {
  const ScratchDir dir;
  const std::string docs = dir.Write("a.docs", Words({1, 1, 1, 0}));
  dir.Write("a.terms", "ant\n");
  dir.Write("a.sizes", Words({1, 5}));
  EXPECT_THAT(Import(docs).notes,
              ElementsAre(HasSubstr("a.sizes: lengths and names are kept only")));
  EXPECT_THAT(Import(docs, {.frequencies = KeepFrequencies::kNo}).notes, IsEmpty());
  dir.Write("a.freqs", Words({1, 4}));
  dir.Write("fwd.documents", "x\ny\n");
  EXPECT_EQ(Import(docs).records, "0 5 \n");
  EXPECT_THAT(Import(docs).notes, ElementsAre(HasSubstr("fwd.documents: it has 2 names for 1")));
}

TEST(Pisa, DoesWithoutUnsoundFiles) {
  struct Unsound {
    std::string name, bytes, flaw;
  };
  const std::string sound = Words({2, 7, 0, 0, 1, 1});
  for (const auto& [name, bytes, flaw] : std::vector<Unsound>{
           {"inv.freqs", "", "list 0: cut off"},
           {"inv.freqs", sound.substr(0, 22), "list 2: cut off"},
           {"inv.freqs", Gzip(sound.substr(0, 22)), "list 2: cut off"},
           {"inv.freqs", sound + Words({0}), "byte 24: goes on after the 3 lists"},
           {"inv.freqs", Gzip(sound + "x"), "byte 24: goes on after the 3 lists"},
           {"inv.freqs", Words({2, 7, 0, 1, 1, 0}), "list 1: has 1 frequencies for 0 docIDs"},
           {"inv.sizes", Words({2, 1, 1}), "has 2 lengths for 3 documents"},
           {"inv.sizes", Words({3, 1, 1}), "byte 12: cut off"},
           {"inv.sizes", Words({3, 1, 1, 1, 1}), "byte 16: goes on after"},
           {"inv.documents", "a\nb\n", "has 2 names for 3 documents"},
           {"fwd.documents", "a\nb\nc\n\n", "has 4 names for 3 documents"},
           {"fwd.documents", "a\n\xE9\nc\n",
            R"(line 2: name "\xe9" is not UTF-8; name the file's)"},
           {"fwd.documents", std::string(70000, 'a') + "\nb\nc\n", "line 1: name \"aaa"},
           {"fwd.doclex", OldLexicon() + "x", "bytes follow the last name"}}) {
    const ScratchDir dir;
    const std::string docs = WriteCollection(dir);
    ExpectFlaw(docs, {}, "ant\t0,2\nbee\t\ncow\t1\n",
               dir.Write(name, bytes).append(": ").append(flaw));
  }
}

TEST(Pisa, RefusesShortFrequenciesBeforeTheFirstList) {
  const ScratchDir dir;
  const std::string docs = WriteCollection(dir);
  dir.Write("inv.freqs", Words({2, 7, 0, 0}));
  EXPECT_FALSE(OpenInput(docs, {.frequencies = KeepFrequencies::kYes}).ok());
}

TEST(Pisa, ReadsAWholeCollectionFromItsArchive) {
  const char* data = std::getenv("POSTINGD_TEST_DATA");
  if (data == nullptr) GTEST_SKIP() << "POSTINGD_TEST_DATA is not set";
  const auto source = OpenInput(std::string(data) + "/vaswani.zip", {}).value();
  uint64_t frequencies = 0, lengths = 0, records = 0;
  for (PostingList list; source->Next(list).value();) {
    for (uint32_t frequency : list.frequencies) frequencies += frequency;
  }
  for (DocumentRecord record; source->NextDocument(record).value();) {
    ASSERT_EQ(record.doc_id, records++);
    ASSERT_EQ(record.name, std::to_string(records));
    lengths += record.length;
  }
  EXPECT_EQ(records, 11429);
  EXPECT_EQ(frequencies, lengths);
}

TEST(Pisa, RefusesBadLists) {
  const std::string lying = Words({1, 10, UINT32_MAX, 1});
  ExpectErrors(
      {{Words({1, 10, 0, 2, 5, 4}), "list 1: term \"1\": docID 4 at position 2 is out of order"},
       {Words({1, 10, 2, 5, 5}), "docID 5 at position 2 is repeated; --sort"},
       {Words({1, 10, 2, 5, 10}), "docID 10 at position 2 is past the 10 documents"},
       {Words({1, 10, 2, 11, 5}), "docID 11 at position 1 is past", {.sort = true}},
       {Words({1, 10, 0}) + "\1", "list 1: term \"1\": cut off inside its length"},
       {lying, "the file ends before its 4,294,967,295 docIDs do"},
       {Gzip(lying), "the file ends before its 4,294,967,295 docIDs do"},
       {Words({2, 1, 1}), "not a PISA .docs file", {.format = InputFormat::kPisa}}});
}

}  // namespace
}  // namespace postingd::testing
