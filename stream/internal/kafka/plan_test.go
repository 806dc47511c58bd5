package kafka

import (
	"crypto/rand"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// fewestMoves tries every balanced division, and returns the least number of units taken from their owners.
func fewestMoves(owners []int, loads []int) int {
	if len(owners) == 0 {
		if slices.Max(loads)-slices.Min(loads) > 1 {
			return 1 << 20
		}
		return 0
	}
	best := 1 << 20
	for member := range loads {
		loads[member]++
		moves := fewestMoves(owners[1:], loads)
		if loads[member]--; owners[0] >= 0 && owners[0] != member {
			moves++
		}
		best = min(best, moves)
	}
	return best
}

func TestPlanIsBalancedWithTheFewestMoves(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		members := rapid.IntRange(1, 4).Draw(t, "members")
		owners := rapid.SliceOfN(rapid.IntRange(-1, members-1), 0, 7).Draw(t, "owners")
		units, claims := numbered("", len(owners)), map[string]claim{}
		for member := range members {
			c := claim{Member: Member{Holds: numbered("gone", 1)}}
			for i, unit := range units {
				if owners[i] == member {
					c.Owns = append(c.Owns, unit)
				} else if rapid.Bool().Draw(t, "holds") {
					c.Holds = append(c.Holds, unit)
				}
			}
			claims[fmt.Sprint(member)] = c
		}
		var given []string
		moves := 0
		for member, s := range newPlan(claims, units).Shares {
			if len(s.Units) < len(units)/members || len(s.Units) > (len(units)+members-1)/members {
				t.Fatalf("member %d got %v", member, s.Units)
			}
			for _, unit := range s.Units {
				if owner := owners[slices.Index(units, unit)]; owner >= 0 && owner != member {
					moves++
				}
			}
			given = append(given, s.Units...)
		}
		slices.Sort(given)
		if want := fewestMoves(owners, make([]int, members)); !slices.Equal(given, units) || moves != want {
			t.Fatalf("gave out %v with %d moves; %d would do", given, moves, want)
		}
	})
}

func TestPlanPrefersHoldersAndFreshClaims(t *testing.T) {
	p := newPlan(map[string]claim{
		"a": {Owns: []string{"x"}, Since: 1}, // it was paused
		"b": {Member: Member{Holds: []string{"z"}}},
		"c": {Owns: []string{"x"}, Since: 2},
	}, []string{"x", "y", "z"})
	mustEqual(t, slices.Concat(p.Shares[0].Units, p.Shares[1].Units, p.Shares[2].Units), []string{"y", "z", "x"})
}

func TestALargePlanTravelsInPieces(t *testing.T) {
	units := make([]string, 5000)
	for i := range units {
		units[i] = rand.Text()
	}
	want := newPlan(map[string]claim{"a": {}, "b": {}}, units)
	names := want.encode()
	slices.Reverse(names)
	if got, err := decodePlan(names); err != nil || len(names) < 2 || !reflect.DeepEqual(got, want) {
		t.Fatalf("%d pieces, error %v", len(names), err)
	}
}

func TestAUnitGoesOnlyToAMemberThatOffersIt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		some := rapid.SliceOfNDistinct(rapid.SampledFrom(numbered("", 6)), 1, 6, rapid.ID)
		claims, offered := map[string]claim{}, map[string]int{}
		for _, id := range numbered("member", rapid.IntRange(1, 4).Draw(t, "members")) {
			claims[id] = claim{Member: Member{Offers: some.Draw(t, "offers")}, Owns: some.Draw(t, "owns")}
			for _, unit := range claims[id].Offers {
				offered[unit] = 1
			}
		}
		given := map[string]int{}
		for _, s := range newPlan(claims, claims["member0"].Offers).Shares {
			for _, unit := range s.Units {
				given[unit]++
				if !slices.Contains(s.Offers, unit) {
					t.Fatalf("%s got %s", s.ID, unit)
				}
			}
		}
		if !reflect.DeepEqual(given, offered) {
			t.Fatalf("%v were given out, of %v", given, offered)
		}
	})
}
