package ksum

import "testing"

func TestSplitsLoseTheirBudgetWhileFruitlessAndWinItBack(t *testing.T) {
	var y yield
	if y.effort() != 1 {
		t.Errorf("a new summary has the effort %v", y.effort())
	}
	for range 100 {
		y.add(0, rememberedSteps/10)
	}
	if y.effort() != leastEffort {
		t.Errorf("after fruitless splits the effort is %v", y.effort())
	}
	for range 10 {
		y.add(2*rememberedSteps/10/worthwhileSteps, rememberedSteps/10)
	}
	if y.effort() != 1 {
		t.Errorf("after fruitful splits the effort is %v", y.effort())
	}
}
