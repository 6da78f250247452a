#define BOOST_TEST_MODULE libuwa
#include <boost/test/unit_test.hpp>
