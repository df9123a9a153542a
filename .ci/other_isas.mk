# Runs the CPU kernels' tests for the instruction sets that this machine may lack: make -f .ci/other_isas.mk
# NEON is cross-built and run under QEMU. AVX-512 is compiled to LLVM's code, which is then lowered for plain x86-64.
out := build/other_isas
gtest := /usr/src/googletest/googletest
flags := -std=c++17 -I. -Ikernels/include -Ihost/include -isystem $(gtest)/include -isystem $(gtest) -ffp-contract=off -MMD \
         -ffunction-sections \
         -DHWY_COMPILE_ONLY_STATIC -DQGAUSS_TEST_DATA='"tests/data"'
arm := qemu-aarch64 -L /usr/aarch64-linux-gnu
simd := exact_tiles lane_rows law_lanes mix_lanes ziggurat_lanes ziggurat_vector_lanes
# The executor's sorts are not linked: no test here reaches them, and the linker drops their callers.
others := arrays fill isa parallel cpu_quota thread_limit thread_pool executor device_arrays device_counter without_cuda \
          request kinds plan points state_at array_arguments geometry tables text fill_test lanes_test
vpath %.cpp kernels/cpu kernels/cpu/simd kernels/runtime kernels/runtime/executor host/sampling host/support tests/kernels
vpath %.cc $(gtest)/src

# The tests show that each gives the header's bits; the samples and the table, that on Arm those are the same as here.
check: programs
	$(out)/avx512_tests --gtest_brief=1
	$(arm) $(out)/neon_tests --gtest_brief=1
	$(arm) $(out)/samples_arm >$(out)/arm.txt
	$(out)/samples_here | cmp - $(out)/arm.txt
	$(arm) $(out)/table_arm 1.5 -1 3 >$(out)/arm.txt
	$(out)/table_here 1.5 -1 3 | cmp - $(out)/arm.txt

programs: $(addprefix $(out)/,avx512_tests neon_tests samples_arm samples_here table_arm table_here)
.PHONY: check programs

$(out)/neon_tests: $(patsubst %,$(out)/%.arm.o,$(simd) $(others) gtest-all gtest_main)
	aarch64-linux-gnu-g++ -fopenmp -Wl,--gc-sections $^ -o $@
$(out)/fill.arm.o $(out)/arrays.arm.o: flags += -O1
$(simd:%=$(out)/%.arm.o): flags += -O2 -march=armv8-a+crypto -DQGAUSS_DISPATCH_TABLE=neon_kernels
$(out)/%.arm.o: %.cpp | $(out)
	aarch64-linux-gnu-g++ $(flags) -fopenmp -c $< -o $@
$(out)/%.arm.o: %.cc | $(out)
	aarch64-linux-gnu-g++ $(flags) -c $< -o $@

$(out)/avx512_tests: $(patsubst %,$(out)/%.lowered.o,$(simd) avx512_instructions) $(others:%=$(out)/%.o)
	g++ -fopenmp -Wl,--gc-sections $^ -lgtest_main -lgtest -o $@
$(out)/isa.o: flags += '-D__builtin_cpu_supports(feature)=true' -Davx2_kernels=avx512_kernels
$(out)/fill_test.o: flags += -DQGAUSS_LOWERED_AVX512
$(out)/%.o: %.cpp | $(out)
	g++ $(flags) -fopenmp -c $< -o $@
$(out)/%.lowered.o: %.cpp | $(out)
	clang++ $(flags) -MT $@ -O1 -march=skylake-avx512 -DQGAUSS_DISPATCH_TABLE=avx512_kernels -DHWY_DISABLE_PCLMUL_AES -fPIC -S -emit-llvm \
	  $< -o $(@:.o=.ll)
	sed -E 's/"target-(cpu|features)"="[^"]*"//g; s/@llvm\.x86\./@plain./g; s/ immarg//g' $(@:.o=.ll) | \
	  clang++ -O1 -fPIC -c -x ir - -o $@

$(out)/samples_arm $(out)/samples_here: tests/library/consumer/main.cpp $(out)/tables.o $(out)/fill.o
$(out)/table_arm $(out)/table_here: tests/kernels/print_ziggurat.cpp $(out)/tables.o $(out)/fill.o
$(out)/samples_arm $(out)/table_arm:
	aarch64-linux-gnu-g++ -std=c++17 -O2 -Ikernels/include $(filter %.cpp,$^) -o $@
$(out)/samples_here $(out)/table_here:
	g++ -std=c++17 -Ikernels/include $(filter %.cpp,$^) -o $@
$(out):
	mkdir -p $@

-include $(wildcard $(out)/*.d)
