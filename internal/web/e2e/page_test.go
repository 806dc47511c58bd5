//go:build browser

package e2e

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/dustin/go-humanize"

	"github.com/abridge-graph/abridge/config"
	"github.com/abridge-graph/abridge/incremental/summary"
	"github.com/abridge-graph/abridge/internal/testing/sample"
	"github.com/abridge-graph/abridge/internal/web"
)

// views drives each kind's view. Each calls update after making a choice, which must outlast it.
var views = []struct {
	name  string
	drive func(b *tab, update func())
}{
	{"fgs", func(b *tab, update func()) {
		b.awaitText(".groups li", sample.AwkwardGroup)
		b.awaitText(".groups li", "4 to 9")
		b.await(`all(".pattern").length > 0 && all(".pattern").every(p => p.querySelector("svg .focus") && p.querySelector(".chip"))`)
		b.press(".pattern details:last-child summary", "\r")
		b.awaitText(".pattern details[open] pre", "MATCH")
		update()
		for _, id := range sample.AwkwardIDs {
			b.await(`all(".chip").some(e => e.textContent === %s)`, id)
		}
	}},
	{"qgen", func(b *tab, update func()) {
		b.await(`all(".point").length > 1 && all(".point").length === all("tbody tr").length`)
		first := b.value(`one(".code pre").textContent`)
		b.press(".plot", kb.ArrowRight)
		b.awaitText(".point.chosen", "Query 2")
		chosen := json.RawMessage(b.value(`one(".code pre").textContent`))
		if string(chosen) == first {
			b.t.Errorf("two queries have one Cypher: %s", first)
		}
		update()
		b.await(`one(".code pre").textContent === %s && document.activeElement === one(".plot")`, chosen)
		b.awaitText(".groups li", sample.AwkwardGroup)
		b.awaitText(".facts dt", "$years")
	}},
	{"uds", func(b *tab, update func()) {
		b.press(".supergraph", kb.ArrowRight)
		b.await(`+one(".body.chosen")?.getAttribute("r") === Math.max(...all(".body").map(c => +c.getAttribute("r")))`)
		b.click(`[aria-label="Zoom in"]`)
		findEachAwkwardNode(b)
		const places = `Object.fromEntries(all(".body").map(c => [c.dataset.id, c.getAttribute("cx") + " " + c.getAttribute("cy")]))`
		before := json.RawMessage(b.value(places))
		update()
		b.await(`(same => same.filter(Boolean).length >= 0.8 * same.length && same.length > 10)(Object.entries(%s).flatMap(([id, at]) => id in `+places+` ? [`+places+`[id] === at] : []))`, before)
		b.await(`document.activeElement === one("#find") && one("#find").value && one(".supergraph > g").getAttribute("transform").includes("scale(1.5)")`)
	}},
	{"ksum", func(b *tab, update func()) {
		b.await(`all(".heat .names text").length === 16 && all(".heat .cell").length > 10`)
		b.press(".heat", kb.ArrowRight+kb.ArrowDown+kb.ArrowDown)
		b.await(`(c => +c.getAttribute("x") > 0 && Math.abs(c.getAttribute("y") - 2 * c.getAttribute("x")) < 1e-6)(one(".cursor"))`)
		findEachAwkwardNode(b)
		update()
		b.await(`one(".chip.tone1")`)
	}},
	{"communities", func(b *tab, update func()) {
		b.click(".ranked button")
		b.await(`one(".body.chosen") && one(".links path") && all(".chip").length > 3`)
		update()
		b.await(`one(".body.chosen")`)
		b.click("button.back")
		b.await(`!one(".body.chosen") && all(".supergraph text").length > 3`)
		findEachAwkwardNode(b)
	}},
	{"groupby", func(b *tab, update func()) {
		b.await(`all(".body").length > 1 && all("tbody tr").length > 1 && one(".links .head")`)
		all := json.RawMessage(b.value(`all("tbody tr").length`))
		b.click(".ranked li:nth-child(2) button")
		b.await(`one(".body.chosen") && all("tbody tr").length < %s`, all)
		update()
		b.await(`one(".body.chosen")`)
	}},
	{"lossless", func(b *tab, update func()) {
		b.await(`all(".stacked i").length === 3 && one(".body")`)
		b.awaitText(".key", "superedges")
		findEachAwkwardNode(b)
		update()
	}},
	{"kdag", func(b *tab, update func()) {
		update()
		b.await(`all(".tree li").length === 12 && one(".tree li[aria-level='2']")`)
		for _, id := range sample.AwkwardIDs {
			b.await(`all(".tree .name").some(e => e.textContent === %s)`, id)
		}
	}},
}

func findEachAwkwardNode(b *tab) {
	for _, id := range sample.AwkwardIDs[:3] {
		b.value(`one("#find").select()`)
		b.press("#find", id)
		b.await(`one(".hits .name")?.textContent === %s`, id)
		b.press("#find", "\r")
		b.await(`one(".chip.tone1")?.textContent === %s`, id)
	}
}

func TestEachViewOverALiveStream(t *testing.T) {
	d := startDaemon(t)
	b := openTab(t, d.url)
	b.press("[name=token]", "wrong\r")
	b.awaitText("main", "That token was refused")
	b.value(`one("[name=token]").select()`)
	b.press("[name=token]", token+"\r")
	b.awaitText("header .pill", "Live")
	b.visit("uds")
	b.awaitText(".empty", "No events yet")

	d.send(len(d.unsent) - len(views) - 1)
	for _, view := range views {
		b.visit(view.name)
		caughtUp := func() { b.awaitText("#as-of", humanize.Comma(int64(d.events))+" events") }
		caughtUp()
		view.drive(b, func() {
			scrolled := json.RawMessage(b.value("(scrollTo(0, 40), scrollY)"))
			d.send(1)
			caughtUp()
			b.await("scrollY > 0 === %s > 0", scrolled)
		})
		b.checkTidy()
	}

	b.visit("uds")
	b.awaitText("#news", "Recent changes")
	b.press("#questions summary", "\r")
	b.press("#questions select", "supernode")
	b.press("#questions input", `a"b`+"\r")
	b.await(`one("#questions pre")`)
	b.press("#tables summary", "\r")
	b.awaitText("#tables td", sample.AwkwardIDs[0])
	b.click("#tables .controls button:last-child")
	b.awaitText("#tables", "26 to 50")
	b.await(`!one("#tables").textContent.includes("<img")`)

	d.sendRecord([]byte(`{"src":"<img src=x onerror=alert(1)>"}`))
	b.click("nav a")
	b.awaitText("td code", "<img src=x")
	b.awaitText(".summary", "At most 16 supernodes")
	b.awaitText(".summary .pill.warn", "Caution") // uds has a threshold, and so is not held faithful
	b.await(`all(".summary .pill.good").length >= 3 && all(".summary .trace").every(p => p.getAttribute("d").includes("L"))`)
	b.checkTidy()

	const background = "getComputedStyle(document.body).backgroundColor"
	light := json.RawMessage(b.value(background))
	b.click("header .icon")
	b.await(background+" !== %s", light)

	d.stop()
	b.awaitText(".notice", "Cannot reach Abridge")
	b.await(`all(".summary").length === %s`, len(views))
}

func TestTheReportWorksFromAFile(t *testing.T) {
	docs, _, err := sample.Run()
	path := filepath.Join(t.TempDir(), "report.html")
	file := must(os.Create(path))
	if err := errors.Join(err, web.WriteReport(file, web.Saved("test", docs, nil)), file.Close()); err != nil {
		t.Fatal(err)
	}
	b := openTab(t, "file://"+path)
	for _, view := range views {
		b.visit(view.name)
		view.drive(b, func() {})
		b.checkTidy()
	}
	b.await(`!performance.getEntriesByType("resource").some(r => !r.name.startsWith("data:"))`)
}

// troubled is a cluster's instance on which much has gone wrong.
type troubled struct{ web.Backend }

func (b troubled) Status() web.Status {
	status := b.Backend.Status()
	status.Saved, status.Ready, status.Reason, status.Recovery = false, false, "recovering", 0.5
	status.Warnings = []string{"the label <b>x</b> is unknown"}
	status.Summaries = append([]web.SummaryStatus{{Header: summary.Header{Graph: "a", Summary: "dead", Kind: "uds"}, Failure: "out of luck"}}, status.Summaries...)
	status.Owners = []web.Owner{{Instance: "here", Self: true}, {Instance: "there", URL: "http://there.test", Summaries: []string{"far"}}}
	return status
}

func TestLargeSummariesManyGraphsAndTrouble(t *testing.T) {
	var docs []*summary.Document
	for _, graph := range []string{"a", "<b>x</b>&c"} {
		doc := &summary.Document{Header: summary.Header{Graph: graph, Summary: "large", Kind: "uds", Events: 1, Stats: map[string]any{"nodes": 1000.0}}, Tables: map[string][]json.RawMessage{}}
		for i := range 1000 {
			doc.Tables["supernodes"] = append(doc.Tables["supernodes"], fmt.Appendf(nil, `{"id":%d,"size":1}`, i))
			doc.Tables["members"] = append(doc.Tables["members"], fmt.Appendf(nil, `{"node":"%s-%d","supernode":%d}`, graph, i, i))
		}
		docs = append(docs, doc)
	}
	listener, done := must(net.Listen("tcp", "127.0.0.1:0")), make(chan error)
	ctx, stop := context.WithCancel(t.Context())
	go func() {
		done <- web.New(config.HTTP{}, troubled{web.Saved("test", docs, nil)}, slog.New(slog.DiscardHandler)).Serve(ctx, listener)
	}()
	defer func() {
		stop()
		if err := <-done; err != nil {
			t.Error(err)
		}
	}()

	address := "http://" + listener.Addr().String()
	b := openTab(t, address+"/?graph=a")
	b.awaitText(".notice", "Not ready: recovering")
	b.awaitText(".notice", "<b>x</b> is unknown")
	b.checkTidy()
	b.visit("dead")
	b.awaitText(".notice", "out of luck")
	b.visit("large")
	b.awaitText(".left-out", "Showing 140 of 1,000 supernodes")
	b.press("#find", "a-999")
	b.await(`all(".hits button").length === 1 && one(".hits .name").textContent === "a-999"`)
	b.click(".hits button")
	b.awaitText(".card", "It is not among those drawn")
	b.press(".graph-chooser input", "<b>x</b>&c\r")
	b.awaitText(".supergraph title", "<b>x</b>&c-0")
	b.checkTidy()
	b.do(chromedp.Navigate(address + "/#graph=a&summary=far"))
	b.await(`one(".empty a")?.href === "http://there.test/#graph=a&summary=far"`)
}
