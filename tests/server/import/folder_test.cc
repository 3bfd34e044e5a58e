#include "tests/server/import/imported.h"

namespace postingd::testing {
namespace {

TEST(Folder, ReadsOneListAFileInNameOrder) {
  const ScratchDir dir;
  dir.Write("set.csv2.txt", "1,2,\n3\n");
  dir.Write("set.csv10.txt", "\uFEFFdoc_id\r\n4\r\n\r\n5.0");
  dir.Write("Z.json.gz", Gzip("[\n  6,\n  7\n]\n"));
  dir.Write("\u00E9", "");
  dir.Write(".hidden", "junk");
  std::filesystem::create_directory(dir.Path("old"));
  const Imported imported = Import(dir.path());
  EXPECT_EQ(imported.lists, "Z\t6,7\nset.csv10\t4,5\nset.csv2\t1,2,3\n\u00E9\t\n");
  EXPECT_THAT(imported.notes, ElementsAre("header rows skipped: 1", "subfolders skipped: 1"));
}

TEST(Folder, NamesTheFileAtFault) {
  const ScratchDir dir;
  EXPECT_THAT(Import(dir.path()).error, HasSubstr("holds no files"));
  for (const Case& test : std::vector<Case>{
           {"1\n2\nx\n", R"(file "a.txt": line 3: "x" at position 3 is not a docID)"},
           {"2\n1\n", R"(file "a.txt": term "a": docID 1 at position 2 is out of order)"},
           {"[1,2", "bracket before the docIDs is never closed"},
           {"ids\n1\n", "--header yes"}}) {
    dir.Write("a.txt", test.bytes);
    EXPECT_THAT(Import(dir.path()).error, HasSubstr(test.expected));
  }
  EXPECT_EQ(Import(dir.path(), {.header = HeaderRow::kYes}).lists, "a\t1\n");
  dir.Write("a.txt", "1");
  dir.Write("a.csv", "2");
  EXPECT_THAT(Import(dir.path()).error,
              HasSubstr(R"(file "a.txt": term "a": already names the list at file "a.csv")"));
  EXPECT_THAT(Import(dir.path(), {.format = InputFormat::kCiff}).error, HasSubstr("is a folder"));
}

}  // namespace
}  // namespace postingd::testing
