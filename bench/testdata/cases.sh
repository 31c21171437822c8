# Tiny two-dimensional OpenFOAM cases for runs.sh. Each of overset, piston and
# stresses writes its case into the current folder.

# put PATH BODY [CLASS]
put() {
	mkdir -p "${1%/*}"
	printf 'FoamFile\n{\n version 2.0;\n format ascii;\n class %s;\n object %s;\n}\n%s\n' "${3:-dictionary}" "${1##*/}" "$2" >"$1"
}

# field NAME CLASS DIMENSIONS VALUES PATCHES
field() { put "0/$1" "dimensions [$3]; internalField $4; boundaryField {$5 flat {type empty;}}" "$2Field"; }

# box X0 Y0 X1 Y1 DEPTH prints the corners of a block.
box() { for z in 0 "$5"; do echo "($1 $2 $z) ($3 $2 $z) ($3 $4 $z) ($1 $4 $z)"; done; }

# patch NAME TYPE SIDES BLOCKS has the sides of the blocks: 0 is left, 1 right,
# 2 bottom, 3 top, and 4 and 5 are flat.
patch() {
	echo "$1 {type $2; faces ($(for block in $4; do for side in $3; do echo "($block $side)"; done; done));}"
}

# set_up MESH TIME_STEP STEPS TIME_SCHEME
set_up() {
	put system/blockMeshDict "$1"
	put system/controlDict "startFrom latestTime; stopAt nextWrite; endTime 1000; deltaT $2; writeControl timeStep;
		writeInterval $3; writeFormat binary; writePrecision 14; timePrecision 8;"
	put system/fvSchemes "ddtSchemes {default $4;} gradSchemes {default Gauss linear;} divSchemes {default Gauss linear;}
		laplacianSchemes {default Gauss linear corrected;} interpolationSchemes {default linear;}
		snGradSchemes {default corrected;} oversetInterpolation {method inverseDistance;}"
	put system/fvSolution 'solvers {"(p|pcorr|rho|cellMotionUx).*" {solver PCG; preconditioner DIC; tolerance 1e-13; relTol 0;}
		"(U|h|e|T).*" {solver PBiCGStab; preconditioner DILU; tolerance 1e-13; relTol 0;}}
		SIMPLE {} PIMPLE {nOuterCorrectors 4; nCorrectors 2; correctPhi no;}'
	blockMesh
}

# Heat flows across a plate, on which two finer meshes lie.
overset() {
	set_up "vertices ($(box 0 0 2 1 .1) $(box .31 .27 .81 .77 .1) $(box 1.21 .27 1.71 .77 .1));
		blocks (hex (0 1 2 3 4 5 6 7) (40 20 1) simpleGrading (1 1 1)
			hex (8 9 10 11 12 13 14 15) (12 12 1) simpleGrading (1 1 1)
			hex (16 17 18 19 20 21 22 23) (12 12 1) simpleGrading (1 1 1));
		boundary ($(patch over overset '0 1 2 3' '1 2') $(patch hot wall 0 0) $(patch cold wall 1 0)
			$(patch side wall '2 3' 0) $(patch flat empty '4 5' '0 1 2'));" 1 1 Euler
	echo 'libs (overset fvMotionSolvers);' >>system/controlDict
	put constant/transportProperties 'DT 0.2;'
	put constant/dynamicMeshDict 'dynamicFvMesh dynamicOversetFvMesh; solver solidBody; solidBodyMotionFunction linearMotion; velocity (0 0 0);'
	field T volScalar '0 0 0 1 0 0 0' 'uniform 300' 'over {type overset; value uniform 300;} side {type zeroGradient;}
		hot {type fixedValue; value uniform 400;} cold {type fixedValue; value uniform 300;}'
	field zoneID volScalar '0 0 0 0 0 0 0' "nonuniform List<scalar> 1088 ($(seq 1088 | awk '{print ($1 > 800) + ($1 > 944)}'))" \
		'over {type overset; value uniform 0;} "hot|cold|side" {type zeroGradient;}'
	overLaplacianDyMFoam
}

# A piston compresses a gas. The backward scheme makes a restart read V0 and the old fields.
piston() {
	set_up "vertices ($(box 0 0 .1 .05 .01)); blocks (hex (0 1 2 3 4 5 6 7) (30 20 1) simpleGrading (8 8 1));
		boundary ($(patch piston wall 0 0) $(patch end wall 1 0) $(patch side wall '2 3' 0) $(patch flat empty '4 5' 0));" 1e-4 40 backward
	put constant/turbulenceProperties 'simulationType laminar;'
	put constant/thermophysicalProperties 'thermoType {type hePsiThermo; mixture pureMixture; transport const; thermo hConst;
		equationOfState perfectGas; specie specie; energy sensibleEnthalpy;}
		mixture {specie {molWeight 29;} thermodynamics {Cp 1005; Hf 0;} transport {mu 1.8e-5; Pr 0.7;}}'
	put constant/dynamicMeshDict 'dynamicFvMesh dynamicMotionSolverFvMesh; motionSolverLibs (fvMotionSolvers);
		motionSolver velocityComponentLaplacian; component x; diffusivity uniform;'
	local closed='"piston|end|side" {type zeroGradient;}' speed='0 1 -1 0 0 0 0'
	field p volScalar '1 -1 -2 0 0 0 0' 'uniform 1e5' "$closed"
	field T volScalar '0 0 0 1 0 0 0' 'uniform 300' "$closed"
	field U volVector "$speed" 'uniform (0 0 0)' 'piston {type movingWallVelocity; value uniform (0 0 0);} "end|side" {type noSlip;}'
	field pointMotionUx pointScalar "$speed" 'uniform 0' \
		'piston {type fixedValue; value uniform 0.1;} end {type fixedValue; value uniform 0;} side {type slip;}'
	rhoPimpleFoam
}

# Reynolds stresses that fade towards two walls, and a smooth field with one outlier.
stresses() {
	set_up "vertices ($(box 0 0 .1 .1 .01)); blocks (hex (0 1 2 3 4 5 6 7) (40 40 1) simpleGrading (1 1 1));
		boundary ($(patch still wall '0 1 2 3' 0) $(patch flat empty '4 5' 0));" 1 1 Euler
	cells() { seq 0 1599 | awk -v OFMT=%.17g '{x = ($1 % 40 + .5) / 40; y = (int($1 / 40) + .5) / 40; '"$1}"; }
	field UPrime2Mean volSymmTensor '0 2 -2 0 0 0 0' "nonuniform List<symmTensor> 1600 ($(cells '
		gap = y < .5 ? y : 1 - y; fade = (1 - exp(-30 * gap)) * (1 - exp(-12 * gap)); u = fade * (2 + sin(6 * x)); v = fade^2
		print "(", u * u, (y < .5 ? -.45 : .45) * u * v, 0, v * v, 0, fade^2, ")"'))" 'still {type zeroGradient;}'
	field spike volScalar '0 2 -2 0 0 0 0' "nonuniform List<scalar> 1600 ($(cells 'print $1 == 820 ? 200 : sin(5 * x) * cos(4 * y)'))" \
		'still {type zeroGradient;}'
}
