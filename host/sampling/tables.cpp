#include "host/sampling/tables.hpp"

#include <pthread.h>

#include <algorithm>
#include <list>
#include <map>
#include <mutex>
#include <qgauss/detail/ziggurat_build.hpp>

namespace qgauss::detail {
namespace {

// In place of a CUDA context's number.
constexpr u64 on_host = 0;

// A profile's family, and then its numbers.
using table_key = std::array<double, 7>;

table_key key_of(const density_profile& of) {
  return {of.is_mirrored ? 0. : 1., of.k, of.power, of.linear, of.quadratic, of.reach_above, of.reach_below};
}

table_key key_of(const stretch_profile& of) { return {2, of.power}; }

struct kept_table {
  table_key key;
  u32 rectangles;
  std::shared_ptr<const void> memory;
};

class table_cache {
 public:
  explicit table_cache(std::size_t most) : most_(most) {}

  std::mutex& guard() { return guard_; }

  // `make` runs outside the lock, so that a new law holds up no other thread. Two may then make the same table.
  template <class Make> kept_table find(u64 context, const table_key& key, const Make& make) {
    const auto matches = [&](const kept_table& one) { return one.key == key; };
    std::list<kept_table> dropped;  // freed after the lock is
    std::unique_lock lock(guard_);
    std::list<kept_table>& recent = by_context_[context];
    auto found = std::find_if(recent.begin(), recent.end(), matches);
    if (found == recent.end()) {
      lock.unlock();
      const kept_table made = make();
      lock.lock();
      found = std::find_if(recent.begin(), recent.end(), matches);
      if (found == recent.end()) found = recent.insert(recent.end(), made);
    }
    recent.splice(recent.begin(), recent, found);
    if (recent.size() > most_) dropped.splice(dropped.begin(), recent, std::prev(recent.end()));
    return recent.front();
  }

 private:
  std::size_t most_;
  std::mutex guard_;
  std::map<u64, std::list<kept_table>> by_context_;  // the latest first
};

// Never destroyed: at exit the CUDA runtime may be gone, and other threads still drawing.
struct table_caches {
  table_cache recent{tables_kept};
  table_cache in_graphs{SIZE_MAX};  // which may be launched at any later time

  static table_caches& all() {
    static auto& caches = *new table_caches;
    return caches;
  }
};

// Or a child would inherit the lock from a thread that it does not have. This also makes the caches before any fork.
[[maybe_unused]] const int fork_handler = [] {
  table_caches::all();
  const auto unlock = [] { table_caches::all().recent.guard().unlock(); };
  return pthread_atfork([] { table_caches::all().recent.guard().lock(); }, unlock, unlock);
}();

template <class Profile> kept_table host_table(const Profile& profile) {
  const table_key key = key_of(profile);
  return table_caches::all().recent.find(on_host, key, [&] {
    const auto table = std::make_shared<basic_ziggurat_table<Profile>>();
    build_ziggurat(profile, *table);
    return kept_table{key, table->rectangles, table};
  });
}

template <class Profile> kept_table device_table(const Profile& profile, cuda::stream_handle stream) {
  table_cache& cache = cuda::is_capturing(stream) ? table_caches::all().in_graphs : table_caches::all().recent;
  return cache.find(cuda::context_number(), key_of(profile), [&] {
    kept_table made = host_table(profile);
    made.memory = cuda::upload_lasting(made.memory.get(), sizeof(basic_ziggurat_table<Profile>));
    return made;
  });
}

}  // namespace

template <class Profile> table_handle<Profile> table_loans::operator()(const Profile& profile) {
  if (on_ == nullptr) return {};
  kept_table found = on_->is_cuda ? device_table(profile, on_->stream) : host_table(profile);
  held_.at(count_++) = std::move(found.memory);
  return {static_cast<const basic_ziggurat_table<Profile>*>(latest().get()), found.rectangles};
}

template table_handle<density_profile> table_loans::operator()(const density_profile&);
template table_handle<stretch_profile> table_loans::operator()(const stretch_profile&);

}  // namespace qgauss::detail
