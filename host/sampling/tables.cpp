#include "host/sampling/tables.hpp"

#include <pthread.h>

#include <algorithm>
#include <list>
#include <map>
#include <mutex>
#include <qgauss/detail/ziggurat_build.hpp>

namespace qgauss::detail {
namespace {

// A profile's family, and then its numbers.
using table_key = std::array<double, 8>;

table_key key_of(const density_profile& of) {
  return {of.is_mirrored ? 0. : 1., of.k, of.power, of.linear, of.quadratic, of.reach_above, of.reach_below};
}

table_key key_of(const stretch_profile& of) { return {2, of.power}; }

table_key key_of(const radius_profile& of) {
  return {3, of.shapes, of.variate, of.complement, of.slope, of.unit, of.reach_above, of.reach_below};
}

struct kept_table {
  table_key key;
  shared_table table;
};

class table_cache {
 public:
  explicit table_cache(std::size_t most) : most_(most) {}

  std::mutex& guard() { return guard_; }

  // `make` runs outside the lock, so that a new law holds up no other thread. Two may then make the same table.
  template <class Make> shared_table find(u64 memory_space, const table_key& key, const Make& make) {
    const auto matches = [&](const kept_table& one) { return one.key == key; };
    std::list<kept_table> dropped;  // freed after the lock is
    std::unique_lock lock(guard_);
    std::list<kept_table>& recent = by_memory_space_[memory_space];
    auto found = std::find_if(recent.begin(), recent.end(), matches);
    if (found == recent.end()) {
      lock.unlock();
      const kept_table fresh{key, make()};
      lock.lock();
      found = std::find_if(recent.begin(), recent.end(), matches);
      if (found == recent.end()) found = recent.insert(recent.end(), fresh);
    }
    recent.splice(recent.begin(), recent, found);
    if (recent.size() > most_) dropped.splice(dropped.begin(), recent, std::prev(recent.end()));
    return recent.front().table;
  }

 private:
  std::size_t most_;
  std::mutex guard_;
  std::map<u64, std::list<kept_table>> by_memory_space_;  // the latest first
};

// The caches are never destroyed: at exit the CUDA runtime may be gone, and other threads still drawing.
struct table_caches {
  table_cache recent{tables_kept};
  table_cache in_graphs{SIZE_MAX};  // which may be launched at any later time

  static table_caches& all() {
    static auto& caches = *new table_caches;
    return caches;
  }
};

// A fork takes the lock, or the child might inherit it from a thread that it does not have. This also makes the caches
// before any fork.
[[maybe_unused]] const int fork_handler = [] {
  table_caches::all();
  const auto unlock = [] { table_caches::all().recent.guard().unlock(); };
  return pthread_atfork([] { table_caches::all().recent.guard().lock(); }, unlock, unlock);
}();

template <class Profile> shared_table host_table(const Profile& profile) {
  return table_caches::all().recent.find(executor::cpu(1).memory_space(), key_of(profile), [&] {
    const auto table = std::make_shared<basic_ziggurat_table<Profile>>();
    build_ziggurat(profile, *table);
    return shared_table{table, table->rectangles};
  });
}

}  // namespace

template <class Profile> shared_table find_table(const Profile& profile, const executor& on) {
  table_cache& cache = on.is_capturing() ? table_caches::all().in_graphs : table_caches::all().recent;
  return cache.find(on.memory_space(), key_of(profile), [&] {
    const shared_table built = host_table(profile);
    return shared_table{on.share(built.memory, sizeof(basic_ziggurat_table<Profile>)), built.rectangles};
  });
}

template shared_table find_table(const density_profile&, const executor&);
template shared_table find_table(const stretch_profile&, const executor&);
template shared_table find_table(const radius_profile&, const executor&);

}  // namespace qgauss::detail
