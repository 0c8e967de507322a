id: cibs_waveform_precoded
label: Precoded CIBS Waveform
category: '[CIBS]/Waveforms'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
-   id: carrier
    label: CIBS Waveform
    dtype: raw
    default: cibs.waveform_cibs()
-   id: precoder
    label: Precoder
    dtype: enum
    default: ifft
    options: [ifft, matrix]
    option_labels: [IFFT (OFDM), Own Matrix]
-   id: gains
    label: Tone Gains
    dtype: raw
    default: None
    hide: ${ 'part' if precoder == 'ifft' else 'all' }
-   id: matrix
    label: Matrix
    dtype: raw
    default: '[[1, 1], [1, -1]]'
    hide: ${ 'part' if precoder == 'matrix' else 'all' }

value: ${ cibs.waveform_precoded(carrier, *([matrix] if precoder == 'matrix' else ['ifft', gains])) }

templates:
    imports: from gnuradio import cibs
    var_make: |-
        self.${id} = ${id} = cibs.waveform_precoded(${carrier},
            ${ matrix if precoder == 'matrix' else "'ifft', " + str(gains) })

documentation: |-
    CIBS in which each user precodes a block before spreading it. Set this block's ID to \
    waveform, which is the name that the other CIBS blocks look for, and give the CIBS Waveform \
    block another. Equalize with the Equalizer block, not the FFT Equalizer.

    Input:
    None.

    Output:
    A waveform variable with the users and chips of the CIBS waveform.

    Parameters:
    - CIBS Waveform: the ID of a CIBS Waveform block, or a call that makes one.
    - Precoder: IFFT gives each user OFDM, with one flat tone per symbol of a block.
    - Tone Gains: None, or K amplitudes; one list for all users, or one for each. \
    cibs.loading(...).gains suits a known channel.
    - Matrix: K x K and of full rank, for K up to 512. It is used at its own scale.

file_format: 1
