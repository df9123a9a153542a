// Stream capture.
#include "kernels/runtime/cuda/check.hpp"

namespace qgauss::detail::cuda {

bool is_capturing(stream_handle stream) {
  cudaStreamCaptureStatus status = cudaStreamCaptureStatusNone;
  check(cudaStreamIsCapturing(stream, &status), "cudaStreamIsCapturing");
  return status != cudaStreamCaptureStatusNone;
}

void capture_order::enqueue(stream_handle stream, const std::function<void()>& work) {
  cudaStreamCaptureStatus status = cudaStreamCaptureStatusNone;
  unsigned long long capture = 0;
  check(cudaStreamGetCaptureInfo(stream, &status, &capture), "cudaStreamGetCaptureInfo");
  if (status != cudaStreamCaptureStatusActive) return work();
  if (end_of_last_ && capture == capture_)
    check(cudaStreamWaitEvent(stream, end_of_last_.get(), 0), "cudaStreamWaitEvent");
  work();
  end_of_last_ = recorded_event(stream, cudaEventDisableTiming);
  capture_ = capture;
}

std::function<void()> captured(const std::function<void()>& enqueue, stream_handle stream) {
  check(cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal), "cudaStreamBeginCapture");
  std::shared_ptr<CUgraph_st> graph;
  with_clean_up(enqueue, [&] {
    cudaGraph_t recorded = nullptr;
    check(cudaStreamEndCapture(stream, &recorded), "cudaStreamEndCapture");
    graph.reset(recorded, [](cudaGraph_t old) { released(cudaGraphDestroy(old)); });
  });
  cudaGraphExec_t instance = nullptr;
  check(cudaGraphInstantiateWithFlags(&instance, graph.get(), 0), "cudaGraphInstantiateWithFlags");
  const std::shared_ptr<CUgraphExec_st> ready(instance,
                                              [](cudaGraphExec_t old) { released(cudaGraphExecDestroy(old)); });
  return [ready, stream] { check(cudaGraphLaunch(ready.get(), stream), "cudaGraphLaunch"); };
}

}  // namespace qgauss::detail::cuda
