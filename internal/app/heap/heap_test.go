package heap

import "testing"

func TestPercent(t *testing.T) {
	const mb = 1 << 20
	for live, want := range map[int64]int{0: 1200, 48 * mb: 100, 128 * mb: 50, 256 * mb: 50, 1280 * mb: 90, 5000 * mb: 50} {
		if got := percent(live, false); got != want {
			t.Errorf("%d MB may grow by %d%%, want %d%%", live/mb, got, want)
		}
	}
	for live, want := range map[int64]int{256 * mb: 100, 2048 * mb: 100, 5000 * mb: 50} {
		if got := percent(live, true); got != want {
			t.Errorf("when collecting is costly, %d MB may grow by %d%%, want %d%%", live/mb, got, want)
		}
	}
}
