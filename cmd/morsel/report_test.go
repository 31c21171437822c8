package main

import (
	"image/png"
	"path/filepath"
	"strings"
	"testing"
)

func TestReportShowsWhatCompressDoes(t *testing.T) {
	w := newDesk(t)
	w.ok("generate alpha --size 8 -o mesh.txt --signal height=s.csv --points p.csv")
	w.ok("compress mesh.txt --signal s.csv --pairs 4 --strategy random --save-matching m.csv -o m.morsel")
	for _, flags := range []string{
		"", "--ratio 0.2", "--max-loss 0.1 --keep cycles", "--strategy greedy --lift morse --exchange --pairs 5 --seed 2",
		"--strategy optimal --pairs 3", "--matching m.csv", "--matching m.morsel --backend dense",
	} {
		want := w.get("compress mesh.txt --signal s.csv -o s.morsel %s", flags)
		got := w.get("report mesh.txt --signal s.csv --points p.csv -o r.html %s", flags)
		w.same(flags, []any{got.Pairs, got.Loss, got.SignalNorm}, []any{want.Pairs, want.Loss, want.SignalNorm})
		if page := w.read("r.html"); !strings.Contains(page, "s.csv on mesh.txt") || !strings.Contains(page, `id="signal"`) || strings.Contains(page, "slider skips") {
			t.Errorf("%s: the page lacks its title, its drawing or a step", flags)
		}
	}
	if out := w.ok("report mesh.txt --signal s.csv -o r.html"); !strings.Contains(out, "--points") {
		t.Errorf("without coordinates, it prints\n%s", out)
	}
}

func TestReportOfAFieldShowsWhatCompressStores(t *testing.T) {
	w := newDuctDesk(t)
	for _, flags := range []string{"phi", "phi --local-error 1%", "phi --keep nothing", "U --local-error 1%", "p"} {
		line := "duct --max-error 1% --signal duct/0.2/" + flags
		want, got := w.get("compress %s -o a", line), w.get("report %s --cut y --figures out --dpi 10 -o r.html", line)
		w.same(flags, got.Loss, want.Loss)
		w.same(flags+" has a leak", strings.Contains(w.read("r.html"), `id="leak"`), strings.HasPrefix(flags, "phi"))
	}
	if out := w.ok("report duct --signal duct/0.2/p --max-error 1%% --cut z=99 -o r.html"); !strings.Contains(out, "z = 99 misses the mesh") {
		t.Errorf("with a plane beside the mesh, it prints\n%s", out)
	}
}

func TestReportFigures(t *testing.T) {
	w := newDesk(t)
	w.ok("generate torus --size 18 -o mesh.vtk --signal height=s.csv")
	w.ok("report mesh.vtk --signal s.csv --figures out -o out/r.html --dpi 30")
	w.ok("report mesh.vtk --signal s.csv --figures turned --dpi 10 --view 90,-10")
	for _, name := range []string{"signal", "compressed", "reconstruction", "error", "pairs", "loss", "hodge", "sizes"} {
		size, err := png.DecodeConfig(strings.NewReader(w.read(filepath.Join("out", name+".png"))))
		w.check(err)
		w.same("the width of "+name, size.Width, 120)
		turned := w.read(filepath.Join("out", name+".svg")) != w.read(filepath.Join("turned", name+".svg"))
		w.same(name+" is turned", turned, size.Height > size.Width)
	}
}

func TestReportRefusals(t *testing.T) {
	w := newMeshDesk(t)
	w.write("p.csv", "x,y\n1,2\n")
	const line = "report mesh.txt --signal s.csv "
	w.fails(exitUsage, "figures", line)
	w.fails(exitUsage, "such as z=0.5", line+"-o r.html --cut w=1")
	w.fails(exitUsage, "needs an OpenFOAM case", line+"-o r.html --cut z")
	w.fails(exitUsage, "two angles", line+"-o r.html --view 20")
	w.fails(exitUsage, "from 10 to 1200", line+"--figures out --dpi 1e5")
	w.fails(exitFailure, "p.csv: has 1 points", line+"-o r.html --figures out --points p.csv")
	w.fails(exitFailure, "is an input", line+"-o p.csv --points p.csv")
	w.fails(exitFailure, "not a folder", line+"--figures s.csv")
}
