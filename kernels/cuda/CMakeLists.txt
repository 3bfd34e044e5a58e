if(POSTINGD_HAVE_CUDA)
  postingd_module(cuda cuda_device.cc decode_kernel.cu)
  postingd_cuda_target(postingd_cuda)
endif()
