// All that runs per thread, on host and device. It needs no linking.
#pragma once

#include <qgauss/bit_source.hpp>
#include <qgauss/distribution.hpp>
#include <qgauss/engine.hpp>
#include <qgauss/error.hpp>
#include <qgauss/law.hpp>
#include <qgauss/maps.hpp>
#include <qgauss/multivariate.hpp>
#include <qgauss/multivariate_ziggurat.hpp>
#include <qgauss/parameters.hpp>
#include <qgauss/sample_vector.hpp>
#include <qgauss/truncated.hpp>
#include <qgauss/uniform.hpp>
#include <qgauss/vector_law.hpp>
#include <qgauss/ziggurat.hpp>
