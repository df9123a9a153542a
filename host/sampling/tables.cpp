#include "host/sampling/tables.hpp"

#include <pthread.h>

#include <algorithm>
#include <list>
#include <map>
#include <mutex>
#include <qgauss/detail/ziggurat_build.hpp>
#include <qgauss/detail/ziggurat_frame.hpp>
#include <tuple>

namespace qgauss::detail {
namespace {

constexpr int on_host = -1;

struct kept_table {
  density_profile profile;
  u64 context;  // 0 on the host
  u32 rectangles;
  std::shared_ptr<const void> memory;
};

auto key_of(const density_profile& of, u64 context) {
  return std::tuple(of.k, of.power, of.linear, of.quadratic, of.reach_above, of.reach_below, of.is_mirrored, context);
}

class table_cache {
 public:
  explicit table_cache(std::size_t most) : most_(most) {}

  std::mutex& guard() { return guard_; }

  // `make` runs outside the lock, so that a new law holds up no other thread. Two may then make the same table.
  template <class Make> kept_table find(int device, const density_profile& profile, u64 context, const Make& make) {
    const auto matches = [&](const kept_table& one) {
      return key_of(one.profile, one.context) == key_of(profile, context);
    };
    std::list<kept_table> dropped;  // freed after the lock is
    std::unique_lock lock(guard_);
    std::list<kept_table>& recent = by_device_[device];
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
  std::map<int, std::list<kept_table>> by_device_;  // the latest first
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

kept_table host_table(const density_profile& profile) {
  return table_caches::all().recent.find(on_host, profile, 0, [&] {
    const auto table = std::make_shared<ziggurat_table>();
    build_ziggurat(profile, *table);
    return kept_table{profile, 0, table->rectangles, table};
  });
}

kept_table uploaded_table(table_cache& cache, const density_profile& profile) {
  const u64 context = cuda::context_number();
  return cache.find(cuda::current_device(), profile, context, [&] {
    const kept_table built = host_table(profile);
    return kept_table{profile, context, built.rectangles,
                      cuda::upload_lasting(built.memory.get(), sizeof(ziggurat_table))};
  });
}

kept_table device_table(const density_profile& profile, cuda::stream_handle stream) {
  if (!cuda::is_capturing(stream)) return uploaded_table(table_caches::all().recent, profile);
  kept_table found{};
  cuda::aside_from_capture([&] { found = uploaded_table(table_caches::all().in_graphs, profile); });
  return found;
}

}  // namespace

template <class T> std::shared_ptr<const void> attach_table(plan<T>& job, const sequence& from, const backend& on) {
  if (job.engine != method::ziggurat) return nullptr;
  const ziggurat_frame frame = make_ziggurat_frame(job.law, from.lower, from.upper);
  const kept_table table = on.is_cuda ? device_table(frame.profile, on.stream) : host_table(frame.profile);
  const T lowest = job.is_truncated ? job.truncated.lowest : job.vector.first.lowest;
  const T highest = job.is_truncated ? job.truncated.highest : job.vector.first.highest;
  job.ziggurat = make_ziggurat_shape(extent_of(job.law.q, job.is_truncated), frame.origin, frame.span, lowest, highest,
                                     static_cast<const ziggurat_table*>(table.memory.get()), table.rectangles);
  return table.memory;
}

template std::shared_ptr<const void> attach_table(plan<float>&, const sequence&, const backend&);
template std::shared_ptr<const void> attach_table(plan<double>&, const sequence&, const backend&);

}  // namespace qgauss::detail
