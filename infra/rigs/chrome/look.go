package chrome

import (
	"context"
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/shared/base/must"
)

// Desktop makes the page 1280 by 800.
func (b *Browser) Desktop() {
	b.t.Helper()
	run(b, "resizing", chromedp.EmulateViewport(1280, 800))
}

// Phone makes the page 375 by 740.
func (b *Browser) Phone() {
	b.t.Helper()
	run(b, "resizing", chromedp.EmulateViewport(375, 740))
}

// Light asks pages for their light colours.
func (b *Browser) Light() {
	b.t.Helper()
	b.prefer("light")
}

// Dark asks pages for their dark colours.
func (b *Browser) Dark() {
	b.t.Helper()
	b.prefer("dark")
}

func (b *Browser) prefer(scheme string) {
	b.t.Helper()
	run(b, "choosing colours", chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.Call(ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
			Features: []*emulation.MediaFeature{
				{Name: "prefers-color-scheme", Value: scheme},
				{Name: "prefers-reduced-motion", Value: "reduce"},
			},
		})
		return err
	}))
}

// Screenshot saves the whole page as name.png in the folder FOYER_SCREENSHOTS, if that is set.
func (b *Browser) Screenshot(name string) {
	b.t.Helper()
	dir := os.Getenv("FOYER_SCREENSHOTS")
	if dir == "" {
		return
	}
	must.OK(b.t, os.MkdirAll(dir, 0o750))
	png := run(b, "taking a screenshot", chromedp.FullScreenshot(100))
	must.OK(b.t, os.WriteFile(filepath.Join(dir, name+".png"), png, 0o600))
}

// Violations returns what axe-core finds wrong with the page, a line for each element.
func (b *Browser) Violations() []string {
	b.t.Helper()
	if !Eval[bool](b, `"axe" in window`) {
		axe, err := os.ReadFile(filepath.Join(peers.NPM.Dir(b.t), "node_modules", "axe-core", "axe.min.js"))
		must.OK(b.t, err)
		Eval[bool](b, string(axe)+";true")
	}
	return Eval[[]string](b, `axe.run({preload: false, resultTypes: ["violations"]}).then(result =>
		result.violations.flatMap(rule => rule.nodes.map(node => rule.id + ": " + node.html + ": " + node.failureSummary)))`)
}

// Review looks at the page on a phone in dark mode, then on a desktop in light mode. It fails the
// test on any accessibility violation, small button or sideways scrolling, and takes a screenshot of each.
func (b *Browser) Review(name string) {
	b.t.Helper()
	b.Phone()
	b.Dark()
	b.review(name + "-phone")
	b.Desktop()
	b.Light()
	b.review(name + "-desktop")
}

// ReviewReversed is Review with the colours the other way round.
func (b *Browser) ReviewReversed(name string) {
	b.t.Helper()
	b.Phone()
	b.Light()
	b.review(name + "-phone")
	b.Desktop()
	b.Dark()
	b.review(name + "-desktop")
}

const smallButtons = `[...document.querySelectorAll("button, .button")].filter(button => {
	const {width, height} = button.getBoundingClientRect();
	return button.checkVisibility() && Math.min(width, height) < 43.5;
}).map(button => button.outerHTML)`

func (b *Browser) review(name string) {
	b.t.Helper()
	b.Screenshot(name)
	for _, violation := range b.Violations() {
		b.t.Errorf("%s: %s", name, violation)
	}
	for _, button := range Eval[[]string](b, smallButtons) {
		b.t.Errorf("%s: a button is under 44 px: %s", name, button)
	}
	if extra := Eval[int](b, `document.documentElement.scrollWidth - document.documentElement.clientWidth`); extra > 0 {
		b.t.Errorf("%s: the page is %d px wider than the screen", name, extra)
	}
}
