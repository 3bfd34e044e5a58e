#include <unistd.h>

#include "tests/server/import/imported.h"

namespace postingd::testing {
namespace {

// `bytes` must fit in a pipe's buffer.
Imported ImportFromPipe(const std::string& bytes) {
  int ends[2] = {};
  EXPECT_EQ(pipe(ends), 0);
  EXPECT_EQ(write(ends[1], bytes.data(), bytes.size()), std::ssize(bytes));
  close(ends[1]);
  const int saved = dup(STDIN_FILENO);
  dup2(ends[0], STDIN_FILENO);
  Imported imported = Import("-");
  dup2(saved, STDIN_FILENO);
  close(saved);
  close(ends[0]);
  return imported;
}

TEST(Import, ReadsStandardInput) {
  const Imported text = ImportFromPipe("a\t1,2\n");
  EXPECT_EQ(text.lists, "a\t1,2\n");
  EXPECT_EQ(text.progress, std::nullopt);
  EXPECT_EQ(ImportFromPipe(Gzip(Words({1, 5, 1, 4}))).lists, "0\t4\n");
  EXPECT_THAT(ImportFromPipe(Words({1, 5, UINT32_MAX, 4})).error,
              HasSubstr("standard input: list 0: term \"0\": cut off"));
}

TEST(Import, TrustsContentOverTheExtension) {
  EXPECT_EQ(ImportBytes("a\t1\n", {}, "x.docs").lists, "a\t1\n");
  EXPECT_EQ(ImportBytes("a\t1\n", {}, "x.ciff.gz").lists, "a\t1\n");
  EXPECT_EQ(ImportBytes(Words({1, 5, 1, 4}), {}, "x.txt").lists, "0\t4\n");
}

TEST(Import, SaysWhyAFileIsNoInput) {
  EXPECT_THAT(Import("/no/such\nfile").error, HasSubstr("/no/such\\x0afile: cannot open: No such"));
  ExpectErrors({{"", "is empty"},
                {"PK\3\4rest", "is a zip archive"},
                {"\xFD\x37zXZ", "xz -dc"},
                {Words({7, 0, 0, 9}), "is not CIFF or PISA; --format text"}});
  ExpectLists({{"", "", {.format = InputFormat::kText}}});
}

TEST(Import, ReadsGzipOnlyWhenItIsWhole) {
  const std::string packed = Gzip("a\t1,2\n");
  ExpectLists({{packed + Gzip("") + Gzip("b\t3\n"), "a\t1,2\nb\t3\n"}});
  for (size_t size = 2; size < packed.size(); ++size) {
    ExpectErrors({{packed.substr(0, size), "the gzip data is cut off"}});
  }
  const std::string long_packed = Gzip(ListLine("a", LongList()));
  std::string bad_checksum = long_packed;
  bad_checksum[bad_checksum.size() - 6] ^= 1;
  ExpectErrors({{long_packed.substr(0, long_packed.size() - 100), "the gzip data is cut off"},
                {bad_checksum, "the gzip data is damaged"}});
}

TEST(Import, ReportsWhatSortRepaired) {
  const Imported imported = ImportBytes("a\t3,1,3\nb\t2,2\nc\t4,5\n", {.sort = true});
  EXPECT_EQ(imported.lists, "a\t1,3\nb\t2\nc\t4,5\n");
  EXPECT_THAT(imported.notes,
              ElementsAre("--sort put 1 list in order and dropped 2 repeated docIDs"));
}

}  // namespace
}  // namespace postingd::testing
