// Runs the importer to the end, and makes the bytes that tests give it.
#pragma once

#include <gmock/gmock.h>
#include <unistd.h>
#include <zlib.h>

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "common/status.h"
#include "common/text.h"
#include "server/import/import.h"
#include "tests/support/scratch_dir.h"

namespace postingd::testing {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

struct Imported {
  std::string lists;  // As lines of term<TAB>1,2,3.
  std::string error;
  std::optional<uint64_t> documents;
  std::optional<double> progress;
  std::vector<std::string> notes;
  // These are empty unless the frequencies were kept to the end.
  std::string postings;  // As lines of term<TAB>1:4,2:1, and any stated counts as " df 3 cf 9".
  std::string records;   // As lines of docID, length and name.
  Contents contents;     // Without the description.
  std::string description;
};

inline std::string ListLine(const std::string& term, const std::vector<DocId>& doc_ids) {
  std::string line = TermField(term) + '\t';
  for (DocId doc_id : doc_ids) line += std::to_string(doc_id) + ',';
  if (!doc_ids.empty()) line.pop_back();
  return line + '\n';
}

inline std::string PostingsLine(const PostingList& list) {
  EXPECT_EQ(list.frequencies.size(), list.doc_ids.size());
  std::string line = TermField(list.term) + '\t';
  for (size_t i = 0; i < list.frequencies.size(); ++i) {
    line += fmt::format("{}{}:{}", i == 0 ? "" : ",", list.doc_ids[i], list.frequencies[i]);
  }
  if (list.stated) line += fmt::format(" df {} cf {}", list.stated->df, list.stated->cf);
  return line + '\n';
}

inline Imported Import(const std::string& path, const ImportOptions& options = {}) {
  const auto opened = OpenInput(path, options);
  if (!opened.ok()) return {.error = MessageOf(opened.status())};
  ListSource& source = **opened;
  Imported imported;
  absl::StatusOr<bool> found;
  for (PostingList list; (found = source.Next(list)).value_or(false);) {
    imported.lists += ListLine(list.term, list.doc_ids);
    if (source.contents().frequencies) imported.postings += PostingsLine(list);
  }
  for (DocumentRecord record;
       found.ok() && (found = source.NextDocument(record)).value_or(false);) {
    imported.records += fmt::format("{} {} {}\n", record.doc_id, record.length, record.name);
  }
  if (!found.ok()) return {.error = MessageOf(found.status())};
  imported.documents = source.DocumentCount();
  imported.progress = source.Progress();
  imported.notes = source.Notes();
  imported.contents = source.contents();
  imported.description = std::exchange(imported.contents.ciff_description, {});
  if (!imported.contents.frequencies) imported.postings.clear();
  return imported;
}

inline Imported ImportBytes(const std::string& bytes, const ImportOptions& options = {},
                            const std::string& name = "input") {
  const ScratchDir dir;
  return Import(dir.Write(name, bytes), options);
}

// `bytes` must fit in a pipe's buffer.
inline Imported ImportFromPipe(const std::string& bytes) {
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

struct Case {
  std::string bytes;
  std::string expected;
  ImportOptions options = {};
};

// Each input must give exactly the expected lists.
inline void ExpectLists(const std::vector<Case>& cases) {
  for (const Case& test : cases) {
    const Imported imported = ImportBytes(test.bytes, test.options);
    EXPECT_EQ(imported.error, "") << Quoted(test.bytes);
    EXPECT_TRUE(imported.lists == test.expected)
        << Quoted(test.bytes) << " gave " << Quoted(imported.lists);
  }
}

// Each input must give a one-line error that names the file and holds the expected text.
inline void ExpectErrors(const std::vector<Case>& cases) {
  for (const Case& test : cases) {
    const std::string error = ImportBytes(test.bytes, test.options).error;
    EXPECT_THAT(error, HasSubstr(test.expected)) << Quoted(test.bytes);
    EXPECT_THAT(error, HasSubstr("/input: "));
    EXPECT_EQ(error, Printable(error));
  }
}

// Each input must give exactly the expected postings, and the same docIDs without frequencies.
inline void ExpectPostings(const std::vector<Case>& cases) {
  for (Case test : cases) {
    const Imported imported = ImportBytes(test.bytes, test.options);
    EXPECT_EQ(imported.error, "") << Quoted(test.bytes);
    EXPECT_TRUE(imported.postings == test.expected)
        << Quoted(test.bytes) << " gave " << Quoted(imported.postings);
    test.options.frequencies = KeepFrequencies::kNo;
    const Imported bare = ImportBytes(test.bytes, test.options);
    EXPECT_TRUE(bare.lists == imported.lists && !bare.contents.frequencies) << Quoted(test.bytes);
  }
}

// The input must give `lists` without frequencies: with one note of `flaw` under --frequencies
// auto, and none under no. Under yes, `flaw` must be the error.
inline void ExpectFlaw(const std::string& path, ImportOptions options, const std::string& lists,
                       const std::string& flaw) {
  SCOPED_TRACE(flaw);
  const auto says_so = ::testing::StartsWith("kept only docIDs");
  const Imported dropped = Import(path, options);
  EXPECT_EQ(dropped.lists, lists) << dropped.error;
  EXPECT_FALSE(dropped.contents.frequencies);
  EXPECT_EQ(dropped.records, "");
  EXPECT_THAT(dropped.notes, ::testing::Contains(says_so).Times(1));
  options.frequencies = KeepFrequencies::kYes;
  const std::string error = Import(path, options).error;
  EXPECT_THAT(error, ::testing::AllOf(::testing::StartsWith(path), HasSubstr(flaw)));
  EXPECT_THAT(dropped.notes, ::testing::Contains(::testing::EndsWith(error)));
  options.frequencies = KeepFrequencies::kNo;
  const Imported bare = Import(path, options);
  EXPECT_EQ(bare.lists, lists);
  EXPECT_THAT(bare.notes, ::testing::Not(::testing::Contains(says_so)));
}

inline void ExpectFlaws(const std::string& lists, const std::vector<Case>& cases) {
  for (const Case& test : cases) {
    const ScratchDir dir;
    ExpectFlaw(dir.Write("input", test.bytes), test.options, lists, test.expected);
  }
}

inline std::string Utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

inline std::string Gzip(const std::string& bytes) {
  const ScratchDir dir;
  gzFile file = gzopen(dir.Path("packed").c_str(), "wb1");
  gzwrite(file, bytes.data(), bytes.size());
  gzclose(file);
  return dir.Read("packed");
}

inline std::string Words(const std::vector<uint32_t>& words) {
  return {reinterpret_cast<const char*>(words.data()), words.size() * sizeof(uint32_t)};
}

// Spans several read buffers in any format, with gaps and docIDs of every length.
inline std::vector<DocId> LongList() {
  std::vector<DocId> doc_ids = {0};
  for (uint32_t i = 1; i < 100000; ++i) {
    doc_ids.push_back(doc_ids.back() + 1 + (i % 500 == 0 ? 1 << (i / 500 % 27) : i % 200));
  }
  doc_ids.push_back(UINT32_MAX);
  return doc_ids;
}

}  // namespace postingd::testing
