//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// TERM adds the neighbour at OFFSET(DI) to the sums MEAN and SLOPE.
#define TERM(OFFSET, MEAN, SLOPE) \
	MOVLQSX   (OFFSET+neighbour_back)(DI), AX \
	IMULQ     DX, AX                          \
	VMOVUPD   (SI)(AX*8), Y5                  \
	VSUBPD    Y0, Y5, Y5                      \
	VCVTPS2PD (OFFSET+neighbour_mean)(DI), X6 \
	VPERMPD   $0x55, Y6, Y7                   \
	VPERMPD   $0x00, Y6, Y6                   \
	VMULPD    Y5, Y6, Y6                      \
	VMULPD    Y5, Y7, Y7                      \
	VADDPD    Y6, MEAN, MEAN                  \
	VADDPD    Y7, SLOPE, SLOPE

// func weighAVX(mean, slope, base *lanes, here *float64, stride int, pattern []neighbour)
TEXT ·weighAVX(SB), NOSPLIT, $0-64
	MOVQ    base+16(FP), AX
	VMOVUPD (AX), Y0
	MOVQ    here+24(FP), SI
	MOVQ    stride+32(FP), DX
	NEGQ    DX
	MOVQ    pattern_base+40(FP), DI
	MOVQ    pattern_len+48(FP), CX
	VXORPD  Y1, Y1, Y1
	VXORPD  Y2, Y2, Y2
	VXORPD  Y3, Y3, Y3
	VXORPD  Y4, Y4, Y4

two:
	TERM(0, Y1, Y2)
	TERM(neighbour__size, Y3, Y4)
	ADDQ    $(2*neighbour__size), DI
	SUBQ    $2, CX
	JGT     two
	VADDPD  Y3, Y1, Y1
	VADDPD  Y1, Y0, Y1
	VADDPD  Y4, Y2, Y2
	MOVQ    mean+0(FP), AX
	VMOVUPD Y1, (AX)
	MOVQ    slope+8(FP), AX
	VMOVUPD Y2, (AX)
	VZEROUPPER
	RET
