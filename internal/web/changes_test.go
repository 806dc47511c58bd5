package web

import (
	"net/http"
	"testing"
	"time"

	"github.com/abridge-graph/abridge/config"
)

func TestRecentChangesFollowTheStream(t *testing.T) {
	d := startDaemon(t, config.HTTP{}, 1)
	room, later := newNewsroom(d.server.documents), time.Now()
	look := func() (looks int) {
		later = later.Add(time.Hour)
		for held, s := range room.due(d.server.backend.Status().Summaries, later) {
			room.look(t.Context(), held, s)
			looks++
		}
		return looks
	}
	if first, again := look(), look(); first != len(d.cfg.Summaries) || again != 0 {
		t.Fatalf("it looked at %d summaries, and then at %d that had not moved", first, again)
	}
	d.apply(15)
	look()
	recent := room.watch(summaryKey{"default", "fgs"})
	if len(recent.News) != 1 || recent.News[0].From.Seq != 1 || recent.News[0].To.Seq != 16 || len(recent.News[0].Changes) == 0 {
		t.Errorf("the news is %+v", recent.News)
	}
	get(t, d.url+"/v1/summaries/fgs/changes").expect(t, http.StatusOK, `"news":[`)
}
