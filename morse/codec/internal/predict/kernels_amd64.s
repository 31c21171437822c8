//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// TERM adds the neighbour at OFFSET(BX) to the sums MEAN and SLOPE.
#define TERM(OFFSET, MEAN, SLOPE) \
	MOVLQSX      (OFFSET+neighbour_back)(BX), AX  \
	IMULQ        $-32, AX                         \
	VMOVUPS      (SI)(AX*1), Y5                   \
	VSUBPS       Y0, Y5, Y5                       \
	VBROADCASTSS (OFFSET+neighbour_mean)(BX), Y6  \
	VBROADCASTSS (OFFSET+neighbour_sharp)(BX), Y7 \
	VMULPS       Y5, Y6, Y6                       \
	VMULPS       Y5, Y7, Y7                       \
	VADDPS       Y6, MEAN, MEAN                   \
	VADDPS       Y7, SLOPE, SLOPE

// AHEAD takes the site ahead number N, and adds its term to X9.
#define AHEAD(N) \
	MOVLQSX (scan_ahead+4*N)(DI), AX               \
	SHLQ    $5, AX                                 \
	VMOVUPS (SI)(AX*1), X5                         \
	VSUBPS  X8, X5, X5                             \
	VMOVUPS X5, (scan_inputs+view_ahead+16*N)(DI)  \
	VMULPS  (view_ahead+16*N)(R8), X5, X5          \
	VADDPS  X5, X9, X9

// func filterAVX(s *scan)
TEXT ·filterAVX(SB), NOSPLIT, $0-8
	// SI and R9 point at the site's values and innovations, and Y8 holds those values.
	MOVQ    s+0(FP), DI
	MOVQ    scan_weights(DI), R8
	MOVQ    scan_site(DI), AX
	SHLQ    $4, AX
	MOVQ    scan_values(DI), SI
	LEAQ    (SI)(AX*2), SI
	MOVQ    scan_innovations(DI), R9
	ADDQ    AX, R9
	MOVQ    scan_pattern(DI), BX
	MOVQ    scan_pattern+8(DI), CX
	VMOVUPS (SI), Y8

	// The terms of the main lanes go into X9.
	VMOVUPS (scan_inputs+view_misses)(DI), X9
	VMULPS  view_misses(R8), X9, X9
	AHEAD(0)
	AHEAD(1)
	AHEAD(2)
	MOVQ    $const_mostTaps, DX
	CMPQ    CX, DX
	CMOVQLT CX, DX
	SHLQ    $4, DX

behind:
	MOVLQSX      (neighbour_back-16)(BX)(DX*1), AX
	IMULQ        $-16, AX
	VBROADCASTSS (neighbour_gain-16)(BX)(DX*1), X5
	VMULPS       (R9)(AX*1), X5, X5
	VMOVUPS      X5, (scan_inputs+view_behind-16)(DI)(DX*1)
	VMULPS       (view_behind-16)(R8)(DX*1), X5, X5
	VADDPS       X5, X9, X9
	SUBQ         $16, DX
	JGT          behind

	// Y0 is the base, Y1 and Y3 make the mean, and Y2 and Y4 the slope.
	VXORPS  Y0, Y0, Y0
	VXORPS  Y1, Y1, Y1
	VXORPS  Y2, Y2, Y2
	VXORPS  Y3, Y3, Y3
	VXORPS  Y4, Y4, Y4
	CMPB    scan_affine(DI), $0
	JEQ     two
	MOVLQSX neighbour_back(BX), AX
	IMULQ   $-32, AX
	VMOVUPS (SI)(AX*1), Y0

two:
	TERM(0, Y1, Y2)
	TERM(neighbour__size, Y3, Y4)
	ADDQ         $(2*neighbour__size), BX
	SUBQ         $2, CX
	JGT          two
	VADDPS       Y3, Y1, Y1
	VADDPS       Y1, Y0, Y1
	VADDPS       Y4, Y2, Y2
	VSUBPS       Y1, Y8, Y3
	VSUBPS       Y2, Y3, Y3
	VBROADCASTSS X1, Y4
	VSUBPS       Y4, Y1, Y4
	VMOVUPS      Y3, (scan_inputs+view_innovation)(DI)
	VMOVUPS      Y2, (scan_inputs+view_slope)(DI)
	VMOVUPS      Y4, (scan_inputs+view_level)(DI)
	VMOVUPS      X3, (R9)
	VMOVSS       X1, scan_mean(DI)

	VMULPS       view_innovation(R8), Y3, Y3
	VMULPS       view_slope(R8), Y2, Y2
	VMULPS       view_level(R8), Y4, Y4
	VADDPS       Y2, Y3, Y3
	VADDPS       Y4, Y3, Y3
	VEXTRACTF128 $1, Y3, X4
	VADDPS       X4, X3, X3
	VADDPS       X3, X9, X9
	VHADDPS      X9, X9, X9
	VHADDPS      X9, X9, X9
	VMOVSS       X9, scan_output(DI)
	VZEROUPPER
	RET
