#include "host/sampling/plan.hpp"

#include <qgauss/detail/mixture_frame.hpp>

#include "host/sampling/array_arguments.hpp"
#include "host/sampling/geometry.hpp"
#include "host/sampling/kinds.hpp"
#include "host/sampling/tables.hpp"

namespace qgauss::detail {
namespace {

// Makes a request's kind of row. What that needs in the executor's memory goes into `memory`, which must outlive it.
template <class T> class kind_maker {
 public:
  kind_maker(const sample_request& request, const parameters& law, const executor& on,
             std::vector<std::shared_ptr<const void>>& memory)
      : request_(request), law_(law), on_(on), memory_(memory) {}

  [[nodiscard]] row_kind<T> make() const {
    switch (kind_asked_by(request_)) {
      case kind_name::exact:
        return exact();
      case kind_name::inversion:
        return by_inversion();
      case kind_name::ziggurat:
        return ziggurat();
      case kind_name::truncated_ziggurat:
        return truncated_ziggurat();
      case kind_name::ziggurat_vectors:
        return has_stretch_table(law_.q, request_.dim) ? ziggurat_vectors() : exact();
      case kind_name::cut_vectors:
        return ziggurat_vectors();
      case kind_name::paper:
        break;
    }
    return paper();
  }

 private:
  [[nodiscard]] row_kind<T> exact() const {
    const u32 dim = request_.dim;
    if (request_.orbits() != 0) return exact_rows<T, any_dim, one_law, given_orbits>(exact_orbits(), dim, law_);
    const any_streams any = streams();
    const default_streams usual{request_.seed};
    const bool has_default_maps = any.by == stepping::default_maps;
    if (request_.arrays.q != nullptr) return exact_rows<T, any_dim, q_per_row, any_streams>(any, dim, law_);
    if (varies(request_.arrays)) {
      if (has_default_maps && dim == 1) return exact_rows<T, 1, loc_scale_per_row, default_streams>(usual, dim, law_);
      return exact_rows<T, any_dim, loc_scale_per_row, any_streams>(any, dim, law_);
    }
    if (!has_default_maps || dim > 2) return exact_rows<T, any_dim, one_law, any_streams>(any, dim, law_);
    if (dim == 2) return plain_rows<T, 2>(usual, dim, law_);
    if constexpr (is_same<T, float>) {
      if (request_.fast && has_fast_policy(request_)) return fast_rows(request_.seed, law_);
    }
    return plain_rows<T, 1>(usual, dim, law_);
  }

  [[nodiscard]] row_kind<T> by_inversion() const {
    if (request_.inverted_by == inversion::first) return by_inversion_with<first_law>(limited<first_law>());
    return by_inversion_with<tabled_law>(limited<law_constants>());
  }

  template <class Tails> [[nodiscard]] row_kind<T> by_inversion_with(const truncated_constants<T>& constants) const {
    if (request_.orbits() != 0) return inversion_rows<T, Tails, given_orbits>(exact_orbits(), constants);
    return inversion_rows<T, Tails, any_streams>(streams(), constants);
  }

  [[nodiscard]] row_kind<T> ziggurat() const {
    const ziggurat_frame frame = make_ziggurat_frame(law_, request_.lower, request_.upper);
    if (!frame.has_table) return exact();
    const ziggurat_family<T> family(law_.q, table_for(frame.profile));
    if (varies(request_.arrays)) return ziggurat_rows<T, loc_scale_per_row>{{request_.seed}, {law_, family}};
    return ziggurat_rows<T, one_law>{{request_.seed}, {law_, family}};
  }

  [[nodiscard]] row_kind<T> truncated_ziggurat() const {
    const ziggurat_frame frame = make_ziggurat_frame(law_, request_.lower, request_.upper);
    if (!frame.has_table) return by_inversion();
    const support_ends<T> ends = ends_within_limits<T>(law_, request_.lower, request_.upper);
    const ziggurat_constants<T> constants = make_ziggurat_constants(
        law_extent::truncated, frame.origin, frame.span, ends.lowest, ends.highest, table_for(frame.profile));
    return ziggurat_rows<T, one_law>{{request_.seed}, {law_, constants}};
  }

  [[nodiscard]] row_kind<T> ziggurat_vectors() const {
    const auto table_of = [this](const auto& profile) { return this->table_for(profile); };
    const seeded_mixture<T> mixture{make_normal_mixture<T>(law_.q, request_.dim, standard_radii(request_), table_of),
                                    {request_.seed}};
    if (varies(request_.arrays)) return ziggurat_vector_rows<T, loc_scale_per_row>(mixture, law_);
    return ziggurat_vector_rows<T, one_law>(mixture, law_);
  }

  [[nodiscard]] row_kind<T> paper() const {
    if (request_.points.empty())
      return paper_rows<T, default_streams>({request_.seed}, request_.dim, law_, request_.maps);
    std::vector<paper_point> points;
    for (const point start : request_.points.all()) points.push_back(paper_point_at(start.v0, start.z0));
    return paper_rows<T, paper_orbits>(upload(points), request_.dim, law_, request_.maps);
  }

  [[nodiscard]] any_streams streams() const { return make_streams(request_.seed, request_.engine, request_.maps); }

  [[nodiscard]] given_orbits exact_orbits() const {
    if (request_.points.empty()) {
      on_.check_reachable(request_.starts.starts, "starts");
      return {streams(), request_.starts};
    }
    const orbit_set<state> uploaded = upload(*request_.points.exact_states(request_.law.q));
    return {streams(), {uploaded.starts, uploaded.count}};
  }

  template <class Law> [[nodiscard]] truncated_constants<T> limited() const {
    return make_truncated_constants<T, Law>(law_, request_.lower, request_.upper, request_.inverted_by);
  }

  template <class Profile> [[nodiscard]] table_handle<Profile> table_for(const Profile& profile) const {
    shared_table table = find_table(profile, on_);
    memory_.push_back(std::move(table.memory));
    return {static_cast<const basic_ziggurat_table<Profile>*>(memory_.back().get()), table.rectangles};
  }

  template <class Start> [[nodiscard]] orbit_set<Start> upload(const std::vector<Start>& starts) const {
    const std::shared_ptr<void> copied = on_.upload(starts.data(), starts.size() * sizeof(Start));
    memory_.push_back(copied);
    return {static_cast<Start*>(copied.get()), starts.size()};
  }

  const sample_request& request_;
  const parameters& law_;
  const executor& on_;
  std::vector<std::shared_ptr<const void>>& memory_;
};

template <class T>
row_plan<T> make_row_plan(const sample_request& request, const executor& on,
                          std::vector<std::shared_ptr<const void>>& memory) {
  parameters law = shared_law(request.law, request.arrays);
  std::optional<mixing<T>> geometry;
  if (request.geometry != nullptr) {
    const geometry_data& data = geometry_data::of(*request.geometry);
    law = data.isotropic_law(law);
    geometry = data.mixing_for<T>(on);
  }
  return {kind_maker<T>(request, law, on, memory).make(), law, request.dim, greater<u64>(request.orbits(), 1),
          geometry};
}

}  // namespace

template <class T>
plan<T>::plan(const sample_request& request, const executor& on)
    : on_(on), arrays_(request.arrays), rows_(make_row_plan<T>(request, on, memory_)) {}

template <class T> void plan<T>::run(row_range rows, T* out) const {
  check_rows(rows);
  if (rows.count == 0) return;
  require(out != nullptr, field{"out"}, " must not be null");
  require(reinterpret_cast<std::uintptr_t>(out) % sizeof(T) == 0, field{"out"}, " must be aligned for its type");
  const u64 row_bytes = sizeof(T) * rows_.dim * rows_.vectors_a_row;
  require(static_cast<__uint128_t>(rows.count) * row_bytes <= PTRDIFF_MAX, field{"rows"}, " must fit in memory");
  if (varies(arrays_)) check_overlap(arrays_, {out, rows.count, row_bytes, is_same<T, double>});
  on_.check_reachable(out, "out");
  if (const std::optional<array_fault> fault = on_.run(rows_, row_target<T>{rows, arrays_, out}))
    refuse_element(*fault);
}

template <class T> void sample_rows(const sample_request& request, row_range rows, T* out, const executor& on) {
  if (request.type != dtype_of<T>) throw std::logic_error("the output is not of the request's type");
  check_request(request);
  if (rows.count != 0) plan<T>(request, on).run(rows, out);
}

template class plan<float>;
template class plan<double>;
template void sample_rows(const sample_request&, row_range, float*, const executor&);
template void sample_rows(const sample_request&, row_range, double*, const executor&);

}  // namespace qgauss::detail
