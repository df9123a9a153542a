# Cross-builds the CPU kernels' tests for 64-bit Arm, and runs them under QEMU: make -f .ci/neon.mk
out := build/neon
gtest := /usr/src/googletest/googletest
includes := -std=c++17 -I. -Ikernels/include -Ihost/include
flags := $(includes) -isystem $(gtest)/include -isystem $(gtest) -ffp-contract=off -fopenmp -MMD \
         -DQGAUSS_TILES=neon_tiles -DHWY_COMPILE_ONLY_STATIC -DQGAUSS_TEST_DATA='"tests/data"'
arm := qemu-aarch64 -L /usr/aarch64-linux-gnu
objects := $(addprefix $(out)/,$(addsuffix .o,tiles fill isa parallel recipe tables absent text fill_test gtest-all gtest_main))
vpath %.cpp kernels/cpu kernels/cuda host/sampling host/support tests/kernels
vpath %.cc $(gtest)/src

# The tests show that NEON gives the header's bits, and the samples and the table that the header's are the same as here.
check: programs
	$(arm) $(out)/fill_test --gtest_brief=1
	$(arm) $(out)/samples_arm >$(out)/arm.txt
	$(out)/samples_here | cmp - $(out)/arm.txt
	$(arm) $(out)/table_arm 1.5 -1 3 >$(out)/arm.txt
	$(out)/table_here 1.5 -1 3 | cmp - $(out)/arm.txt

programs: $(out)/fill_test $(out)/samples_arm $(out)/samples_here $(out)/table_arm $(out)/table_here
.PHONY: check programs

$(out)/fill.o: flags += -O2
$(out)/tiles.o: flags += -O2 -march=armv8-a+crypto
$(out)/fill_test: $(objects)
	aarch64-linux-gnu-g++ -fopenmp $^ -o $@
$(out)/%.o: %.cpp | $(out)
	aarch64-linux-gnu-g++ $(flags) -c $< -o $@
$(out)/%.o: %.cc | $(out)
	aarch64-linux-gnu-g++ $(flags) -c $< -o $@
$(out)/samples_arm $(out)/samples_here: tests/library/consumer/main.cpp $(out)/tables.o $(out)/fill.o
$(out)/table_arm $(out)/table_here: tests/kernels/print_ziggurat.cpp $(out)/tables.o $(out)/fill.o
$(out)/samples_arm $(out)/table_arm:
	aarch64-linux-gnu-g++ -std=c++17 -O2 -Ikernels/include $(filter %.cpp,$^) -o $@
$(out)/samples_here $(out)/table_here:
	g++ -std=c++17 -Ikernels/include $(filter %.cpp,$^) -o $@
$(out):
	mkdir -p $@

-include $(objects:.o=.d)
