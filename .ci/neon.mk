# Cross-builds the CPU kernels' tests for 64-bit Arm, and runs them under QEMU: make -f .ci/neon.mk
out := build/neon
gtest := /usr/src/googletest/googletest
includes := -std=c++17 -I. -Ikernels/include -Ihost/include
flags := $(includes) -isystem $(gtest)/include -isystem $(gtest) -ffp-contract=off -fopenmp -MMD \
         -DQGAUSS_TILES=neon_tiles -DHWY_COMPILE_ONLY_STATIC -DQGAUSS_TEST_DATA='"tests/data"'
arm := qemu-aarch64 -L /usr/aarch64-linux-gnu
objects := $(addprefix $(out)/,$(addsuffix .o,tiles fill isa parallel recipe text fill_test gtest-all gtest_main))
vpath %.cpp kernels/cpu host/sampling host/support tests/kernels
vpath %.cc $(gtest)/src

# The tests show that NEON gives the header's bits, and the samples that the header's are the same as here.
check: programs
	$(arm) $(out)/fill_test --gtest_brief=1
	$(arm) $(out)/samples_arm >$(out)/arm.txt
	$(out)/samples_here | cmp - $(out)/arm.txt

programs: $(out)/fill_test $(out)/samples_arm $(out)/samples_here
.PHONY: check programs

$(out)/fill.o: flags += -O2
$(out)/tiles.o: flags += -O2 -march=armv8-a+crypto
$(out)/fill_test: $(objects)
	aarch64-linux-gnu-g++ -fopenmp $^ -o $@
$(out)/%.o: %.cpp | $(out)
	aarch64-linux-gnu-g++ $(flags) -c $< -o $@
$(out)/%.o: %.cc | $(out)
	aarch64-linux-gnu-g++ $(flags) -c $< -o $@
$(out)/samples_arm: tests/library/consumer/main.cpp $(out)/fill.o
	aarch64-linux-gnu-g++ -std=c++17 -O2 -Ikernels/include $< -o $@
$(out)/samples_here: tests/library/consumer/main.cpp $(out)/fill.o
	g++ -std=c++17 -Ikernels/include $< -o $@
$(out):
	mkdir -p $@

-include $(objects:.o=.d)
