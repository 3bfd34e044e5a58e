#include <random>

#include "tests/server/import/imported.h"

namespace postingd::testing {
namespace {

TEST(TextImport, EveryFormGivesTheSameLists) {
  for (const char* form : {
           "motto\t2,3,4\nnew york\t12",
           "motto\t2\t3\t4\t\nnew york\t12\t\t\t\n",
           "motto: 2 3 4\r\nnew york: 12\r\n",
           "motto: 2, 3, 4\rnew york : 12\r",
           "motto,2,3,4,\n,,,,\n\n  \nnew york,12,,,\n",
           "motto;2;3;4\nnew york;12\n",
           "motto;2,3,4\nnew york;12\n",
           "motto|2|3|4\nnew york|12\n",
           "motto 2 3 4\n\"new york\" 12\n",
           "\"motto\",\"2,3,4\"\n\"\",\"\"\n\"new york\",\"12\"\n",
           "\"motto\",\"2\",\"3\",\"4\"\n\"new york\",\"12\",\"\",\"\"\n",
           "motto,\"{2,3,4}\"\nnew york,{12}\n",
           "motto\t['2', '3', '4']\nnew york\t(12,)\n",
           "motto\t2.0,+3,04\nnew york\t1.200e+01\n",
           "\uFEFFmotto\t2,3,4\n\uFEFFnew york\t12\n",
           "Postings by term\n\nterm,doc_ids\nmotto,2,3,4\nnew york,12\n",
           "My index,,,\n,,,\nmotto,2,3,4\nnew york,12,,\n",
           "Exported: 1 May\n\nmotto: 2 3 4\nnew york: 12\n",
           "# made by a script\nWort\tDokumente\nmotto\t2,3,4\nnew york\t12\n",
           "sep=;\nmotto;2;3;4\nnew york;12\n",
           "term,doc1,doc2,doc3\nmotto,2,3,4\nnew york,12,,\n",
           "term\tdf\tpostings\nmotto\t3\t2,3,4\nnew york\t1\t12\n",
           "term,docs,note\nmotto,\"2,3,\n4\",\"a\nb\"\nnew york,12\n",
           "motto,2\nmotto,3\nmotto,4\nnew york,12\n",
           "term,doc_id\r\nmotto,2\r\nnew york,12\r\n\"motto\",3\r\nmotto ,4\r\n",
           "DocID;Word\n2;motto\n3;motto\n12;new york\n4;motto\n",
           ",term,doc_id,tf\n0,motto,2,9\n1,motto,3,9\n2,motto,4,9\n3,new york,12,9\n",
       }) {
    ExpectLists({{form, "motto\t2,3,4\nnew york\t12\n"}});
  }
}

TEST(TextImport, DecodesOtherEncodings) {
  const std::u16string text = u"caf\u00E9\t1,2\r\n\U0001F642\t3\r\n";
  const std::string expected = "caf\u00E9\t1,2\n\U0001F642\t3\n";
  for (bool big_endian : {false, true}) {
    ExpectLists({{Utf16(text, big_endian), expected},
                 {Gzip(Utf16(u"\uFEFF" + text, big_endian)), expected}});
  }
  const std::string long_line = ListLine("a", LongList());
  ExpectLists({{Utf16(std::u16string(long_line.begin(), long_line.end()), false), long_line},
               {"\x80\t1\n", "\u20AC\t1\n", {.encoding = "windows-1252"}},
               {"\uFEFF\u20AC\t1\n", "\u20AC\t1\n", {.encoding = "windows-1252"}}});
  ExpectErrors({{"a\t1\ncaf\xE9\t2\n", "line 2: term \"caf\\xe9\" is not UTF-8; name the file's"},
                {"a\t1\n\xE9\t2\n", "line 2: byte 4 is not valid ascii", {.encoding = "ascii"}},
                {Utf16(text, false) + "x", "line 3: cut off inside a UTF-16LE character"},
                {"a\t1\n", "unknown --encoding \"klingon\"", {.encoding = "klingon"}}});
}

TEST(TextImport, ReadsBackAnyTerm) {
  const std::vector<std::string> pieces = {
      "a",  "1",    ",",      ";",    ":",      "|",      " ",    "\t",     "\n",
      "\r", "\"",   "#",      "'",    "[",      "\x08",   "\x10", {'\0'},   "\x01",
      "NA", "term", "doc_id", "sep=", "\uFEFF", "\u00E9", "\x1F", "PK\3\4", "BZh91AY&SY"};
  const std::vector<std::vector<DocId>> lists = {{}, {7}, {0, 12, 345}};
  std::mt19937 random(1);
  for (int round = 0; round < 500; ++round) {
    std::vector<std::string> terms;
    std::string text;
    std::string pairs;
    for (int i = 0; i <= round % 3; ++i) {
      std::string term;
      for (size_t left = random() % 5; left > 0; --left) term += pieces[random() % pieces.size()];
      if (std::ranges::count(terms, term) > 0) continue;
      terms.push_back(term);
      const std::vector<DocId>& list = lists[random() % lists.size()];
      text += ListLine(term, list);
      pairs += PostingsLine({term, list, list});
    }
    ExpectLists({{text, text}});
    if (pairs != text) ExpectPostings({{pairs, pairs}});
  }
}

TEST(TextImport, ReadsLongTermsAndLists) {
  std::string single_doc_ids;
  for (int i = 0; i < 40000; ++i) single_doc_ids += ListLine(std::to_string(i), {7});
  for (const std::string& text :
       {ListLine(std::string(kMaxTermBytes, '"'), {}) +
            ListLine(std::string(kMaxTermBytes, 'a'), {1}),
        ListLine("a", LongList()) + "b\t\n", single_doc_ids + "b\t1,2\nc\t3\n"}) {
    ExpectLists({{text, text}});
  }
}

TEST(TextImport, FlagsSettleAmbiguousFiles) {
  ExpectLists({{"0,1\na,5\n", "0\t1\na\t5\n"},
               {"0,1\na,5\n", "a\t5\n", {.header = HeaderRow::kYes}},
               {"u:1,5\nv:2,7\n", "u\t1,5\nv\t2,7\n"},
               {"u:1,5\nv:2,7\n", "u:1\t5\nv:2\t7\n", {.separator = "comma"}},
               {"a,1\nb,\na,2\n", "a\t1,2\nb\t\n", {.layout = TextLayout::kPostings}},
               {"name,first,second\na,1,2\n", "a\t1,2\n", {.layout = TextLayout::kLists}},
               {"a,2\nb,1\na,1\na,2\n", "a\t1,2\nb\t1\n", {.sort = true}},
               {"term,doc_id\n", ""}});
  EXPECT_THAT(ImportBytes("u:1,5\n").notes, ElementsAre(HasSubstr("--separator comma")));
  EXPECT_THAT(ImportBytes("Index\nterm,doc_id,df\na,1,1\n").notes,
              ElementsAre("skipped line 1 as a title or header: \"Index\"", HasSubstr("line 2"),
                          "column 3, \"df\", is not kept"));
}

TEST(TextImport, RefusesWithThePlaceAndTheCause) {
  ExpectErrors({
      {"\"x\ny\"\t1\r\n\ra\t1,5,3\n", R"(line 4: term "a": docID 3 at position 3 is out of order)"},
      {"a,1\nb,1\na,1\n", R"(line 3: term "a": docID 1 at position 2 is repeated; --sort)"},
      {"a\t1,2,3,4294967296,5,6,7,8\n", R"("4294967296" at position 4 is past the largest docID)"},
      {"a: -1,2\n", R"(line 1: term "a": "-1" at position 1 is negative)"},
      {"a\t1.5\n", "is not a whole number"},
      {"a\t1.000\n", "suggests thousands separators"},
      {"a\t12,050\n", "suggests thousands separators"},
      {"a\t1.2E+07\n", "may have been rounded"},
      {"a\tx,3\n", R"("x" at position 1 is not a docID)"},
      {"a,NULL\nb,2\n", "\"NULL\" at position 1 is not a docID (--header yes skips this row)"},
      {"a,about 2\nb,2\n", R"("about" at position 1 is not a docID)"},
      {"term,id\na,1\n", R"(line 1: term "term")", {.header = HeaderRow::kNo}},
      {"a\t3\t4,5,6\n", "follows ',', but earlier docIDs are between ' '"},
      {"a\t(1,2),(3,4)\n", "quotes and brackets must hold the whole list"},
      {"a,3,\"4,5,6\"\n", "quotes and brackets must hold the whole list"},
      {"a\t[1,2],3\n", "follows the list's closing"},
      {"a\t[1,2\n", "bracket before the docIDs is never closed"},
      {"a\t1\n\"b\t2\n", "line 2: the quote before"},
      {"a\t1\n\"b\"c\t2\n", "line 2: text follows the closing quote"},
      {"a\t1\nb 2\n", R"(line 2: expected a tab and docIDs after "b 2")"},
      {"a\t1\n\t2\n", "line 2: the docIDs have no term"},
      {"a\t1\n" + std::string(kMaxTermBytes + 1, 'b') + "\t2\n", "is longer than 65535 bytes"},
      {"Dear reader\nthis is prose\n", "line 1: \"Dear reader\" is not a term and its docIDs"},
      {"a\t1\nb\t1,2\na\t3\n", R"(line 3: term "a": is also the term of line 1)"},
      {"a\t1\na\t2\nb\t1,2\n", R"(line 2: term "a": is also the term of line 1)"},
      {"a,1\na,2\n", "is also the term of line 1", {.layout = TextLayout::kLists}},
      {"a,\nb,1\nb,2\n", "line 1 has no docID; --layout postings allows that"},
      {"a,1,9\n", "2 numbers, but --layout postings takes one", {.layout = TextLayout::kPostings}},
      {"name,id,count\na,1,2\n", "cannot tell which columns"},
      {"term,docs,df\na,1,2,2\n", "line 2: more than the header's 3 columns"},
      {"a,1\n", "--separator is tab, comma", {.separator = "dash"}},
  });
}

TEST(TextImport, EveryFormGivesTheSameFrequencies) {
  const std::string expected = "motto\t2:3,4:0\nnew york\t12:4294967295\n";
  for (const std::string form : {
           "term,doc_id,tf\nmotto,2,3\nnew york,12,4294967295\nmotto,4,0",
           "\uFEFFTerm,Doc ID,TF\r\nmotto,2,3\r\nmotto,4,0\r\nnew york,12,4294967295\r\n",
           "term;doc;freq\rmotto;2;3\rmotto;4;0\r;;\rnew york;12;4294967295\r",
           "term\tdoc\tcount\t\nmotto\t2\t3\t\n\nmotto\t4\t0\t\nnew york\t12\t4294967295\t\n",
           ("\"term\",\"doc\",\"tf\"\n\"motto\",\"2\",\"3\"\n\"motto\",\"4\","
            "\"0\"\n\"new york\",\"12\",\"4294967295\"\n"),
           "term, doc, weight\nmotto, 2.0, 3.0 \nmotto, 4.0, 0.0\nnew york, 12, 4.294967295e+09\n",
           "My index,,\n\nfrequency,word,docno\n+3,motto,2\n00,motto,4\n4294967295,new york,12\n",
           ",count,term,doc_id,tf\n0,9,motto,2,3\n1,9,motto,4,0\n2,9,new york,12,4294967295\n",
           "term doc_id tf\nmotto 2 3\nmotto 4 0\n\"new york\" 12 4294967295\n",
           "motto\t2:3,4:0\nnew york\t12:4294967295",
           "\uFEFFterm\tpostings\r\nmotto\t\"2:3, 4:0\"\r\n\r\nnew york\t12:4294967295\t\r\n",
           "motto\t2:3\nnew york\t12:4294967295\nmotto\t4:0\n",
       }) {
    ExpectPostings({{form, expected}});
    if (form.starts_with(kByteOrderMark)) continue;
    ExpectPostings(
        {{Utf16(u"\uFEFF" + std::u16string(form.begin(), form.end()), false), expected}});
  }
}

TEST(TextImport, ReadsPairsAfterAnyNumberOfEmptyLists) {
  std::string text;
  for (int i = 0; i < 300; ++i) text += fmt::format("t{}\t\n", i);
  text += PostingsLine({"long", LongList(), LongList()});
  ExpectPostings({{text, text}, {text, text, {.layout = TextLayout::kLists}}});
  EXPECT_THAT(ImportBytes(text).notes, IsEmpty());
}

TEST(TextImport, ScalesWeights) {
  ExpectPostings({{"term,doc,weight\na,1,0.126\na,2,4e-3\na,3,2\na,4,1.000\n",
                   "a\t1:13,2:0,3:200,4:100\n",
                   {.scale = 100}},
                  {"a\t1:.5,2:2.5\n", "a\t1:1,2:3\n", {.scale = 1}}});
}

TEST(TextImport, TakesAThirdNumberForADocIdUnlessAHeaderSaysOtherwise) {
  ExpectLists({{"a,1,3\nb,2,5\n", "a\t1,3\nb\t2,5\n"},
               {"a\t2:1\nb:3\nc:4\n", "\"a\t2\"\t1\nb\t3\nc\t4\n"}});
  const std::string spaced = "term doc_id tf\na 1 3\nb 2 5\n";
  EXPECT_EQ(ImportBytes(spaced).lists, "a\t1,3\nb\t2,5\n");
  EXPECT_THAT(ImportBytes(spaced).notes, ::testing::Contains(HasSubstr("--frequencies yes reads")));
  EXPECT_EQ(ImportBytes(spaced, {.frequencies = KeepFrequencies::kYes}).postings,
            "a\t1:3\nb\t2:5\n");
  ExpectErrors({{"a\t1:2\nb\t3\n", R"(line 2: term "b": has only docIDs, but earlier rows have)"},
                {"a\t1\nb\t3:1\n", R"("3:1" at position 1 is not a docID)"},
                {"a\t1:2,3\n", R"("3" at position 2 is not docID:frequency)"},
                {"a\t1:2,-3:1\n", R"("-3" at position 2 is negative)"}});
}

TEST(TextImport, DoesWithoutUnsoundFrequencies) {
  const auto rows = [](const std::string& cell) {
    return "term,doc,tf\na,1,1\na,2" + cell + "\nb,3,x\n";
  };
  ExpectFlaws(
      "a\t1,2\nb\t3\n",
      {{rows(","), R"(line 3: term "a": frequency "" is blank)"},
       {rows(""), "line 3: term \"a\": frequency \"\" is blank"},
       {rows(",NULL"), "\"NULL\" is not a number"},
       {rows(",nan"), "\"nan\" is not a number", {.scale = 1}},
       {rows(",-1"), "\"-1\" is negative"},
       {rows(",4294967296"), "is past the largest frequency"},
       {rows(",5e7"), "pass a smaller --scale", {.scale = 100}},
       {rows(",0.5"), "is not a whole number; --scale 100"},
       {rows(",1.000"), "--scale 1 reads it as 1"},
       {"term\tcount\tpostings\na\t2\t1,2\nb\t1\t3\n", "column 2 has one frequency for 2 docIDs"},
       {"a\t1:1,2:0.5\nb\t3:1\n", R"(line 1: term "a": frequency "0.5" at position 2 is not)"}});
}

TEST(TextImport, SpillsScatteredRows) {
  std::vector<std::vector<DocId>> lists(50);
  std::string rows;
  std::mt19937 random(2);
  for (DocId doc_id = 0; doc_id < 5000; ++doc_id) {
    const size_t list = doc_id < lists.size() ? doc_id : random() % (1 + doc_id % lists.size());
    lists[list].push_back(doc_id);
    rows += fmt::format("t{},{}\n", list, doc_id);
  }
  std::string expected;
  for (size_t i = 0; i < lists.size(); ++i) expected += ListLine(fmt::format("t{}", i), lists[i]);
  const ScratchDir spill;
  for (size_t bytes : {600, 7000, 60000, 1 << 20}) {
    ExpectLists({{rows, expected, {.spill_dir = spill.path(), .spill_bytes = bytes}}});
  }
  EXPECT_TRUE(std::filesystem::is_empty(spill.path()));
  ExpectErrors(
      {{rows, "cannot spill rows to", {.spill_dir = spill.Path("no"), .spill_bytes = 600}}});
}

}  // namespace
}  // namespace postingd::testing
