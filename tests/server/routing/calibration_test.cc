#include "server/routing/calibration.h"

#include <gmock/gmock.h>

#include <cmath>

#include "server/routing/backend_settings.h"

namespace postingd::testing {
namespace {

using ::testing::ElementsAre;

// A fixed cost in microseconds, and a cost in nanoseconds for each docID.
DecodeTimer Costs(double launch, double each) {
  return [=](uint32_t doc_ids) { return launch * 1e-6 + each * 1e-9 * doc_ids; };
}

constexpr uint32_t kLongestList = 3'000'000;

TEST(Calibration, AThresholdIsTheFirstLengthThatTheDeviceClearlyWins) {
  // 20 + 0.2 n < 0.9 n from n = 28,572.
  EXPECT_THAT(Calibrate(kLongestList, Costs(0, 1), {Costs(20, 0.2)}), ElementsAre(32768));
  EXPECT_THAT(Calibrate(30'000, Costs(0, 1), {Costs(20, 0.2)}), ElementsAre(30'000));
  EXPECT_THAT(Calibrate(20'000, Costs(0, 1), {Costs(20, 0.2)}), ElementsAre(kNever));
}

TEST(Calibration, ADeviceThatIsSlowerOrBarelyFasterGetsNothing) {
  EXPECT_THAT(Calibrate(kLongestList, Costs(0, 1), {Costs(20, 3), Costs(0, 0.95)}),
              ElementsAre(kNever, kNever));
}

TEST(Calibration, AWinThatDoesNotLastIsNoise) {
  const auto lucky = [](uint32_t doc_ids) { return doc_ids == 4096 ? 0 : doc_ids * 2e-9; };
  EXPECT_THAT(Calibrate(kLongestList, Costs(0, 1), {lucky}), ElementsAre(kNever));
}

TEST(Calibration, EachDeviceGetsTheLengthsWhereItIsFastest) {
  EXPECT_THAT(Calibrate(kLongestList, Costs(0, 1), {Costs(100, 0.1), Costs(2, 0.5)}),
              ElementsAre(262144, 8192));
  EXPECT_THAT(Calibrate(kLongestList, Costs(0, 1), {Costs(2, 0.1), Costs(20, 0.2)}),
              ElementsAre(4096, kNever));
}

TEST(Calibration, AHopelessDeviceIsNotTimedFurther) {
  uint32_t longest_timed = 0;
  const auto crawling = [&](uint32_t doc_ids) {
    longest_timed = doc_ids;
    return doc_ids * 1e-5;
  };
  EXPECT_THAT(Calibrate(kLongestList, Costs(0, 1), {crawling}), ElementsAre(kNever));
  EXPECT_EQ(longest_timed, 8192);
}

}  // namespace
}  // namespace postingd::testing
