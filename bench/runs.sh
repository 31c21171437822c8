#!/usr/bin/env bash
# Solves the OpenFOAM runs of the benchmarks, each as FOLDER/NAME:
#
#	bench/runs.sh FOLDER [NAME...]
#
# All of them take about three minutes and 500 MB. A run that has its NAME.done is
# left as it is. Most are tutorials of Debian's openfoam-examples, without their
# logs and input geometry. Those named small-* are coarse or short, for tests.
set -euo pipefail
export WM_PROJECT_DIR=${WM_PROJECT_DIR:-/usr/share/openfoam}
examples=/usr/share/doc/openfoam-examples/examples
source "$(dirname "$0")/testdata/cases.sh"
mkdir -p "$1"
cd "$1"
shift
wanted=" $* "

# solve NAME COMMAND... runs the command in a new folder.
solve() {
	[[ ($wanted == "  " || $wanted == *" $1 "*) && ! -e $1.done ]] || return 0
	rm -rf "$1"
	mkdir "$1"
	(cd "$1" && "${@:2}") >"$1.log" 2>&1 || { tail -n 20 "$1.log" >&2 && return 1; }
	rm -rf "$1"/{0.orig,postProcessing,constant/triSurface,constant/extendedFeatureEdgeMesh}
	touch "$1.done"
}

# tutorial PATH END_TIME WRITE_CONTROL WRITE_INTERVAL COMMANDS
tutorial() {
	cp -rL "$examples/$1/." . && find . -name '*.gz' -exec gunzip -f {} + || return
	sed -i "s/^writeFormat.*/writeFormat binary;/; s/^writeCompression.*/writeCompression off;/; /^functions/,\$d
		s/^purgeWrite.*/purgeWrite 0;/; s/^writePrecision.*/writePrecision 10;/; s/^timePrecision.*/timePrecision 8;/
		s/^endTime.*/endTime $2;/; s/^writeControl.*/writeControl $3;/; s/^writeInterval.*/writeInterval $4;/" system/controlDict
	[[ -d 0 ]] || cp -r 0.orig 0
	eval "$5"
}

# mesh EDITS changes the numbers of cells, and makes the mesh.
mesh() { sed -i "$1" system/blockMeshDict && blockMesh; }

dam=multiphase/interFoam/laminar/damBreak/damBreak
step=incompressible/simpleFoam/backwardFacingStep2D
heated=heatTransfer/buoyantSimpleFoam/buoyantCavity
phases=multiphase/multiphaseInterFoam/laminar/damBreak4phase
flame=combustion/reactingFoam/laminar/counterFlowFlame2D

solve dam tutorial $dam 1 adjustable 0.01 'cp 0/alpha.water.orig 0/alpha.water && blockMesh && setFields && interFoam'
solve wake tutorial incompressible/pisoFoam/laminar/porousBlockage 100 runTime 1 'blockMesh && topoSet && pisoFoam'
solve channel tutorial incompressible/pimpleFoam/LES/channel395 20 timeStep 2 'rm -f 0/B && blockMesh && pimpleFoam'
solve step tutorial $step 1200 timeStep 400 'blockMesh && simpleFoam'
solve wind tutorial incompressible/simpleFoam/windAroundBuildings 40 timeStep 40 "
	sed -i 's/level *(3 3)/level (2 2)/; s/((1E15 2))/((1E15 1))/' system/snappyHexMeshDict &&
	surfaceFeatureExtract && blockMesh && snappyHexMesh -overwrite && simpleFoam"
solve heated tutorial $heated 200 timeStep 200 'blockMesh && buoyantSimpleFoam'
solve phases tutorial $phases 0.4 adjustable 0.1 'blockMesh && setFields && multiphaseInterFoam'
solve flame tutorial $flame 0.2 adjustable 0.05 'blockMesh && reactingFoam'
solve bed tutorial lagrangian/MPPICFoam/Goldschmidt 0.02 runTime 0.002 'blockMesh && MPPICFoam'
solve overset overset
solve piston piston
solve stresses stresses
solve cube tutorial incompressible/icoFoam/cavity/cavity 0.002 timeStep 2 "
	sed -i 's/empty/noSlip/' 0/U && sed -i 's/empty/zeroGradient/' 0/p && sed -i 's/^deltaT.*/deltaT 0.001;/' system/controlDict &&
	sed -i 's/ PCG;/ GAMG; smoother GaussSeidel;/' system/fvSolution &&
	mesh 's/(20 20 1)/(80 80 80)/; s/ 0.1)/ 1)/; s/type empty/type wall/' && icoFoam"

# No coder is tuned on these four.
solve shock tutorial compressible/rhoCentralFoam/forwardStep 1 adjustable 0.05 'blockMesh && rhoCentralFoam'
solve room tutorial heatTransfer/buoyantPimpleFoam/hotRoom 400 timeStep 10 'blockMesh && setFields && buoyantPimpleFoam'
solve elbow tutorial incompressible/icoFoam/elbow 10 timeStep 4 'fluentMeshToFoam elbow.msh && rm elbow.msh && icoFoam'
solve junction tutorial incompressible/pimpleFoam/RAS/TJunction 1 adjustable 0.05 'blockMesh && pimpleFoam'

solve small-dam tutorial $dam 0.3 adjustable 0.05 'cp 0/alpha.water.orig 0/alpha.water && blockMesh && setFields && interFoam'
solve small-step tutorial $step 300 timeStep 300 "mesh 's/ 65 1)/ 22 1)/; s/ 48 1)/ 16 1)/; s/(88 /(29 /; s/(97 /(32 /; s/(33 /(11 /' && simpleFoam"
solve small-heated tutorial $heated 60 timeStep 60 "mesh 's/(35 150 15)/(18 30 4)/' && buoyantSimpleFoam"
solve small-phases tutorial $phases 0.1 adjustable 0.05 'blockMesh && setFields && multiphaseInterFoam'
solve small-flame tutorial $flame 0.04 adjustable 0.02 "mesh 's/(100 40 1)/(40 16 1)/' && reactingFoam"
