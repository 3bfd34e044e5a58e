#include "index/write/index_writer.h"

#include <iterator>
#include <utility>

#include "common/status.h"

namespace postingd {

absl::StatusOr<std::unique_ptr<IndexWriter>> IndexWriter::Create(const std::string& path,
                                                                 const std::string& spill_dir) {
  POSTINGD_ASSIGN_OR_RETURN(std::unique_ptr<OutputFile> file, OutputFile::Create(path));
  const pdx::Header blank = {};
  POSTINGD_RETURN_IF_ERROR(file->Write(&blank, sizeof blank));
  return std::unique_ptr<IndexWriter>(new IndexWriter(std::move(file), spill_dir));
}

IndexWriter::IndexWriter(std::unique_ptr<OutputFile> file, const std::string& spill_dir)
    : file_(std::move(file)),
      tiles_checksum_(XXH3_createState(), XXH3_freeState),
      frequencies_(pdx::kFrequencies, spill_dir),
      stated_(pdx::kStatedCounts, spill_dir) {
  XXH3_64bits_reset(tiles_checksum_.get());
}

absl::Status IndexWriter::Add(uint32_t number, const EncodedList& encoded) {
  const auto& [term, list, frequencies, stated] = encoded;
  POSTINGD_RETURN_IF_ERROR(frequencies_.Append(frequencies.data(), frequencies.size()));
  if (stated) {
    const pdx::StatedEntry entry = {info_.lists, *stated};
    POSTINGD_RETURN_IF_ERROR(stated_.Append(&entry, sizeof entry));
  }
  PutVarint(number - std::exchange(next_number_, number + 1), std::back_inserter(number_gaps_));
  ++info_.lists;
  info_.doc_ids += list.count;
  tile_shifts_[list.codec] = list.tile_shift;
  lists_.push_back(static_cast<uint8_t>(list.codec));
  PutVarint(list.count, std::back_inserter(lists_));
  PutVarint(list.size, std::back_inserter(lists_));
  PutVarint(term.size(), std::back_inserter(terms_));
  terms_.insert(terms_.end(), term.begin(), term.end());
  return WriteTiles(list.data, list.size);
}

absl::Status IndexWriter::WriteTiles(const uint8_t* data, size_t size) {
  XXH3_64bits_update(tiles_checksum_.get(), data, size);
  tiles_size_ += size;
  return file_->Write(data, size);
}

std::vector<const SpilledSection*> IndexWriter::OptionalSections(SharedSections shared) const {
  if (shared.empty()) return {};
  std::vector sections = {&frequencies_};
  if (stated_.entry().size > 0) sections.push_back(&stated_);
  for (const SpilledSection& section : shared) sections.push_back(&section);
  return sections;
}

uint64_t IndexWriter::Digest(SharedSections shared) const {
  uint64_t digest = XXH3_64bits_digest(tiles_checksum_.get());
  for (const Bytes* part : {&lists_, &terms_, &number_gaps_}) {
    digest = XXH3_64bits_withSeed(part->data(), part->size(), digest);
  }
  for (const SpilledSection* section : OptionalSections(shared)) {
    const pdx::SectionEntry entry = section->entry();
    digest = XXH3_64bits_withSeed(&entry, sizeof entry, digest);
  }
  return digest;
}

absl::StatusOr<uint64_t> IndexWriter::Finish(uint64_t documents, std::optional<pdx::Shard> shard,
                                             std::span<const uint8_t> document_shard,
                                             SharedSections shared) {
  constexpr std::array<uint8_t, pdx::kTilePadding> kPadding = {};
  POSTINGD_RETURN_IF_ERROR(WriteTiles(kPadding.data(), kPadding.size()));
  std::vector<pdx::SectionEntry> table = {
      {pdx::kTiles, pdx::kRequired, tiles_size_, XXH3_64bits_digest(tiles_checksum_.get())}};
  const auto add_section = [&](pdx::Tag tag, const void* data, size_t size) {
    table.push_back({tag, pdx::kRequired, size, XXH3_64bits(data, size)});
    return file_->Write(data, size);
  };

  Bytes codecs;
  for (const auto& [codec, shift] : tile_shifts_) {
    codecs.insert(codecs.end(), {static_cast<uint8_t>(codec), shift});
  }
  info_.documents = documents;
  POSTINGD_RETURN_IF_ERROR(add_section(pdx::kLists, lists_.data(), lists_.size()));
  POSTINGD_RETURN_IF_ERROR(add_section(pdx::kTerms, terms_.data(), terms_.size()));
  POSTINGD_RETURN_IF_ERROR(add_section(pdx::kCodecs, codecs.data(), codecs.size()));
  POSTINGD_RETURN_IF_ERROR(add_section(pdx::kInfo, &info_, sizeof info_));
  if (shard) {
    number_gaps_.insert(number_gaps_.begin(), sizeof *shard, 0);
    Store(number_gaps_.data(), *shard);
    POSTINGD_RETURN_IF_ERROR(add_section(pdx::kShard, number_gaps_.data(), number_gaps_.size()));
  }
  if (!document_shard.empty()) {
    POSTINGD_RETURN_IF_ERROR(
        add_section(pdx::kDocumentShard, document_shard.data(), document_shard.size()));
  }
  POSTINGD_RETURN_IF_ERROR(frequencies_.Append(kPadding.data(), kPadding.size()));
  for (const SpilledSection* section : OptionalSections(shared)) {
    table.push_back(section->entry());
    POSTINGD_RETURN_IF_ERROR(
        section->Replay([this](std::string_view part) { return file_->Write(part); }));
  }

  const size_t table_size = table.size() * sizeof(pdx::SectionEntry);
  POSTINGD_RETURN_IF_ERROR(file_->Write(table.data(), table_size));
  pdx::Header header = {.magic = pdx::kMagic,
                        .format_version = pdx::kFormatVersion,
                        .section_count = static_cast<uint32_t>(table.size()),
                        .file_size = sizeof header + table_size,
                        .table_checksum = XXH3_64bits(table.data(), table_size)};
  for (const pdx::SectionEntry& section : table) header.file_size += section.size;
  header.header_checksum = XXH3_64bits(&header, offsetof(pdx::Header, header_checksum));
  POSTINGD_RETURN_IF_ERROR(file_->Overwrite(0, &header, sizeof header));
  POSTINGD_RETURN_IF_ERROR(file_->Sync());
  return header.file_size;
}

}  // namespace postingd
