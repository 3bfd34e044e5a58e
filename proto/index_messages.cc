#include "proto/index_messages.h"

#include "kernels/codecs/registry.h"

namespace postingd {
namespace {

// What both kinds have.
void DescribeShard(const auto& shard, auto& message) {
  message.set_build(fmt::format("{:016x}", shard.build));
  message.set_number(shard.number);
  message.set_count(shard.count);
}

void DescribeRanking(const RankingData& ranking, v1::IndexInfo& info) {
  info.set_has_frequencies(true);
  info.set_has_names(ranking.documents().has_names());
  info.mutable_totals()->set_documents(ranking.totals().documents);
  info.mutable_totals()->set_total_length(ranking.totals().total_length);
  info.mutable_totals()->set_mean_length(ranking.totals().mean_length);
  if (const auto scorer = ranking.default_scorer())
    info.set_default_scorer(static_cast<v1::Scorer>(*scorer));
  if (!ranking.ciff_header()) return;
  const pdx::CiffHeader& stored = *ranking.ciff_header();
  v1::CiffHeader& header = *info.mutable_ciff_header();
  header.set_version(stored.version);
  header.set_num_postings_lists(stored.num_postings_lists);
  header.set_num_docs(stored.num_docs);
  header.set_total_postings_lists(stored.total_postings_lists);
  header.set_total_docs(stored.total_docs);
  header.set_total_terms_in_collection(stored.total_terms_in_collection);
  header.set_average_doclength(stored.average_doclength);
  header.set_description(std::string(ranking.ciff_description()));
}

}  // namespace

v1::IndexInfo DescribeIndex(const Index& index) {
  v1::IndexInfo info;
  info.set_name(index.name());
  info.set_version(index.version());
  info.set_documents(index.document_count());
  info.set_lists(index.list_count());
  info.set_doc_ids(index.doc_id_count());
  info.set_bytes(index.file_size());
  for (const Index::CodecUse& use : index.codecs()) info.add_codecs(std::string(use.codec->name));
  if (index.shard()) DescribeShard(*index.shard(), *info.mutable_shard());
  if (const auto& shard = index.document_shard()) {
    DescribeShard(*shard, *info.mutable_document_shard());
    info.mutable_document_shard()->set_first(shard->first);
    info.mutable_document_shard()->set_end(shard->end);
  }
  if (index.ranking()) DescribeRanking(*index.ranking(), info);
  return info;
}

v1::BackendInfo DescribeCpu(const ListDecoder& decoder) {
  v1::BackendInfo cpu;
  cpu.set_backend(v1::BACKEND_CPU);
  cpu.set_available(true);
  cpu.set_device(std::string(decoder.isa().name));
  cpu.set_kind(v1::DEVICE_KIND_CPU);
  for (const Codec* codec : AllCodecs()) cpu.add_codecs(std::string(codec->name));
  return cpu;
}

v1::ListTermsResponse TermsOf(const Index& index, const TermPage& page) {
  v1::ListTermsResponse response;
  for (ListId id = page.first; id < page.end; ++id) {
    YieldIfDue(id);
    response.add_terms(std::string(index.term(id)));
    response.add_lengths(index.list(id).count);
    if (index.shard()) response.add_list_ids(index.NumberOf(id));
  }
  response.set_next_list_id(page.next_number);
  response.set_index_version(index.version());
  return response;
}

v1::GetLengthsResponse LengthsOf(const Selection& selection, bool with_stated) {
  const std::optional<RankingData>& ranking = selection.index().ranking();
  v1::GetLengthsResponse response;
  for (uint32_t i = 0; i < selection.size(); ++i) {
    YieldIfDue(i);
    if (selection.missing(i)) response.add_missing(i);
    response.add_lengths(selection.list(i).count);
    if (const auto counts = with_stated && ranking ? ranking->stated(selection[i]) : std::nullopt) {
      v1::StatedCounts& stated = *response.add_stated();
      stated.set_request_index(i);
      stated.set_df(counts->df);
      stated.set_cf(counts->cf);
    }
  }
  response.set_index_version(selection.index().version());
  return response;
}

absl::StatusOr<DocumentChoice> ChoiceOf(const v1::GetDocumentsRequest& request) {
  if (!v1::Names_IsValid(request.names())) {
    return InvalidArgument("{} is no choice of names", static_cast<int>(request.names()));
  }
  DocumentChoice choice = {
      .doc_ids = {request.doc_ids().data(), static_cast<size_t>(request.doc_ids_size())},
      .names = static_cast<NamesWanted>(request.names())};
  if (request.has_records_from()) choice.records_from = request.records_from();
  if (request.has_range()) {
    POSTINGD_ASSIGN_OR_RETURN(choice.range, BoundsOf(request.range()));
  }
  return choice;
}

v1::GetDocumentsResponse DocumentsOf(const Index& index, const DocumentPage& page) {
  v1::GetDocumentsResponse response;
  response.mutable_doc_ids()->Add(page.doc_ids.begin(), page.doc_ids.end());
  response.mutable_lengths()->Add(page.lengths.begin(), page.lengths.end());
  response.mutable_missing()->Add(page.missing.begin(), page.missing.end());
  for (const std::string_view name : page.names) {
    YieldIfDue(response.names_size());
    response.add_names(name.data(), name.size());
  }
  response.set_more(page.more);
  response.set_index_version(index.version());
  return response;
}

}  // namespace postingd
