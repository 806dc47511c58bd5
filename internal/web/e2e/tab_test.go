//go:build browser

package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// tab is a page in a headless Chromium. An exception, or a breach of the content policy, fails the test.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func openTab(t *testing.T, url string) *tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox, chromedp.WSURLReadTimeout(time.Minute)) // CI runs as root
	ctx, stopBrowser := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	messages, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for message, err := range messages {
			if err == nil && message.Source != "network" && (message.IsException() || message.Type == "error") {
				t.Errorf("the console says: %s", message)
			}
		}
	}()
	t.Cleanup(func() { closeTab(); stopBrowser(); <-done })
	b := &tab{t, ctx}
	b.do(chromedp.EmulateViewport(1280, 800), chromedp.Navigate(url))
	return b
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// value returns what a JavaScript expression gives, as JSON. In it, one and all find elements, and each %s is an argument.
func (b *tab) value(expression string, args ...any) string {
	b.t.Helper()
	for i, arg := range args {
		args[i] = must(json.Marshal(arg))
	}
	script := `((one, all) => JSON.stringify(` + fmt.Sprintf(expression, args...) + `) ?? "")(s => document.querySelector(s), s => [...document.querySelectorAll(s)])`
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](script))
	if err != nil {
		b.t.Fatalf("%s: %v", script, err)
	}
	return text
}

func (b *tab) await(condition string, args ...any) {
	b.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); b.value("!!("+condition+")", append([]any{}, args...)...) != "true"; time.Sleep(30 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("never true: %s with %v\nThe page says: %.3000s", condition, args, b.value("document.body.innerText"))
		}
	}
}

func (b *tab) awaitText(selector, text string) {
	b.t.Helper()
	b.await("all(%s).some(e => e.textContent.includes(%s))", selector, text)
}

func (b *tab) click(selector string) {
	b.t.Helper()
	b.await("one(%s)", selector)
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

func (b *tab) press(selector, keys string) {
	b.t.Helper()
	b.await("one(%s)", selector)
	b.value("one(%s).focus()", selector)
	b.do(chromedp.KeyEvent(keys))
}

// visit opens a summary's tab with the keyboard.
func (b *tab) visit(name string) {
	b.t.Helper()
	b.press(`nav a[href$="summary=`+name+`"]`, "\r")
	b.awaitText("h1", name)
}

// checkTidy checks that no id became an element, and that nothing is wider than a phone.
func (b *tab) checkTidy() {
	b.t.Helper()
	b.await(`!one("#app img, #app script") && !all("#app b, #app i").some(e => ["x", "women"].includes(e.textContent))`)
	b.await(`!/undefined|NaN|\[object/.test(one("#app").innerHTML)`)
	b.do(chromedp.EmulateViewport(360, 740))
	b.await("innerWidth === 360 && document.documentElement.scrollWidth <= 360")
	b.do(chromedp.EmulateViewport(1280, 800))
}
