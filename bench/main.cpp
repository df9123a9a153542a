#include "bench/bench.hpp"
#include "host/support/machine.hpp"

int main(int count, char** words) {
  using namespace qgauss::bench;
  benchmark::Initialize(&count, words);
  if (benchmark::ReportUnrecognizedArguments(count, words)) return 2;
  benchmark::AddCustomContext("cpu", qgauss::detail::processor_name());
  add_ours();
  add_paths();
  add_peers();
#ifdef QGAUSS_BENCH_MKL
  add_mkl();
#else
  note_missing("oneMKL");
#endif
#ifdef QGAUSS_BENCH_UNURAN
  add_unuran();
#else
  note_missing("UNU.RAN");
#endif
#ifdef QGAUSS_BENCH_GPU
  add_gpu();
#else
  note_missing("CUDA");
#endif
  benchmark::RunSpecifiedBenchmarks();
  return 0;
}
